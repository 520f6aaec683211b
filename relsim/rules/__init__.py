"""The rules of the model, written once for both engines: what is lost, what is rebuilt when, what is counted."""
