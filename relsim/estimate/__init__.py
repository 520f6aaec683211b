"""From sampled missions to a result: batches, seeds, stopping, intervals and saved runs."""
