"""Records that Python and compiled code share, with writes that can be undone.

Compiled code gets a Struct as one pointer, so passing it costs nothing however many tables it holds. A field is

- `int` or `float`, an array (`Ints`, `Floats`, ...) or another Struct: plain memory; or
- `UndoInt`, `UndoFloat`, `UndoInts` or `UndoFloats`: words of a Journal. Compiled writes to them after `mark` are
  taken back by `roll_back`, at a cost that follows the words written. This is what lets the rare-event method branch
  off a mission of 100,000 disks in microseconds, while the rules read as ordinary assignments.
"""

import operator
from typing import Annotated, Any, ClassVar, NamedTuple, Self, get_type_hints

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    overload,
    register_model,
    unbox,
)
from numpy.typing import NDArray

from relsim.rules.compiled import OPTIONS, intrinsic


class Field(NamedTuple):
    dtype: Any
    ndim: int = 0
    undoable: bool = False


Ints = Annotated[NDArray[np.int64], Field(np.int64, 1)]
Ints2 = Annotated[NDArray[np.int64], Field(np.int64, 2)]
Floats = Annotated[NDArray[np.float64], Field(np.float64, 1)]
Floats2 = Annotated[NDArray[np.float64], Field(np.float64, 2)]
Floats3 = Annotated[NDArray[np.float64], Field(np.float64, 3)]
UndoInt = Annotated[int, Field(np.int64, 0, True)]
UndoFloat = Annotated[float, Field(np.float64, 0, True)]
UndoInts = Annotated[NDArray[np.int64], Field(np.int64, 1, True)]
UndoFloats = Annotated[NDArray[np.float64], Field(np.float64, 1, True)]

_WORD = ir.IntType(64)
_WORDS = _WORD.as_pointer()
# A journal's header: how many marks are open, its length, and the address of its entries.
_DEPTH, _LENGTH, _ENTRIES = range(3)
_DEEPEST = 2  # a mission, and a branch of it


class Journal:
    """Remembers the old value of each undoable word, at its first write after a mark."""

    def __init__(self) -> None:
        self.header = np.zeros(3, np.int64)
        self.blocks: list[NDArray[np.int64]] = []
        self.snapshots: list[list[NDArray[np.int64]]] = []

    def allocate(self, values: NDArray[Any]) -> NDArray[Any]:
        """Undoable memory holding these values. Beside each word is the depth at which it was last remembered."""
        block = np.zeros((max(values.size, 1), 2), np.int64)
        words = block[: values.size, 0].view(values.dtype)
        if values.any():
            words[:] = values
        self.blocks.append(block)
        # An entry is an address and an old value. Pages that are never written take no memory.
        self._entries = np.empty(_DEEPEST * sum(block.size for block in self.blocks), np.int64)
        self.header[_ENTRIES] = self._entries.ctypes.data
        return words


class Struct:
    """Subclass it with annotated fields, and build it with all of them as keywords."""

    _fields: ClassVar[dict[str, tuple[int, Any]]]
    _numba_type_: ClassVar["StructType"]

    def __init_subclass__(cls) -> None:
        cls._fields, slot = {}, 1  # slot 0 holds the journal
        for name, hint in get_type_hints(cls, include_extras=True).items():
            if not name.startswith("_"):
                field = {int: Field(np.int64), float: Field(np.float64)}.get(hint) or getattr(
                    hint, "__metadata__", [hint]
                )[0]
                cls._fields[name] = slot, field
                slot += 1 + getattr(field, "ndim", 0)
                if isinstance(field, Field) and not field.ndim:
                    setattr(cls, name, _Scalar(name))
        cls._slots = slot  # type: ignore[attr-defined]
        cls._numba_type_ = StructType(cls)

    def __init__(self, journal: Journal | None = None, **values: Any) -> None:
        if values.keys() != self._fields.keys():
            raise TypeError(f"{type(self).__name__}: missing or unknown fields {values.keys() ^ self._fields.keys()}")
        self._journal = journal = journal or Journal()
        self._memory = memory = np.zeros(self._slots, np.int64)  # type: ignore[attr-defined]
        self._address: int = memory.ctypes.data
        self._cells: dict[str, Any] = {}
        memory[0] = journal.header.ctypes.data
        for name, (slot, field) in self._fields.items():
            value = values[name]
            if not isinstance(field, Field):
                memory[slot] = value._address
            elif field.undoable:
                value = journal.allocate(np.array(value, field.dtype, ndmin=1))
                memory[slot] = value.ctypes.data
            elif field.ndim:
                value = np.ascontiguousarray(value, field.dtype)
                memory[slot : slot + 1 + field.ndim] = value.ctypes.data, *value.shape
            else:
                value = memory[slot : slot + 1].view(field.dtype)
                value[0] = values[name]
            (self._cells if isinstance(field, Field) and not field.ndim else self.__dict__)[name] = value

    @classmethod
    def starting_at_zero(cls, journal: Journal | None, **values: Any) -> Self:
        """Build it with 0 in every scalar field that is not given."""
        scalars = [name for name, (_, field) in cls._fields.items() if isinstance(field, Field) and not field.ndim]
        return cls(journal, **(dict.fromkeys(scalars, 0) | values))


class _Scalar:
    """Python's view of a scalar field."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __get__(self, struct: Struct, owner: type) -> Any:
        return struct._cells[self.name].item()

    def __set__(self, struct: Struct, value: Any) -> None:
        struct._cells[self.name][0] = value


class StructType(types.Type):
    def __init__(self, cls: type[Struct]) -> None:
        self.cls = cls
        super().__init__(f"Struct[{cls.__module__}.{cls.__name__}]")


class _UndoArrayType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"UndoArray[{dtype}]")


register_model(StructType)(models.OpaqueModel)


@register_model(_UndoArrayType)
class _UndoArrayModel(models.StructModel):
    def __init__(self, manager: Any, kind: _UndoArrayType) -> None:
        super().__init__(manager, kind, [("words", types.int64), ("journal", types.int64)])


@unbox(StructType)
def _unbox(kind: StructType, struct: Any, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(struct, "_address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


def _numba_type(field: Any) -> Any:
    if not isinstance(field, Field):
        return field._numba_type_
    item = types.int64 if field.dtype is np.int64 else types.float64
    if not field.ndim:
        return item
    return _UndoArrayType(item) if field.undoable else types.Array(item, field.ndim, "C")


@infer_getattr
class _Attributes(AttributeTemplate):
    key = StructType

    def generic_resolve(self, kind: StructType, name: str) -> Any:  # type: ignore[override]
        return _numba_type(kind.cls._fields[name][1]) if name in kind.cls._fields else None


def _word(builder: Any, base: Any, index: Any) -> Any:
    """The pointer to a word, from a base given as a pointer or an address."""
    words = builder.inttoptr(base, _WORDS) if base.type == _WORD else builder.bitcast(base, _WORDS)
    return builder.gep(words, [_WORD(index) if isinstance(index, int) else index])


def _constant(builder: Any, struct: Any, slot: int) -> Any:
    """A slot that never changes; saying so lets the compiler keep it in a register."""
    value = builder.load(_word(builder, struct, slot))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _remember_and_store(builder: Any, journal: Any, word: Any, value: Any) -> None:
    flag = _word(builder, word, 1)
    remembered, depth = builder.load(flag), builder.load(_word(builder, journal, _DEPTH))
    with builder.if_then(builder.icmp_signed("<", remembered, depth)):
        length = builder.load(_word(builder, journal, _LENGTH))
        entry = _word(builder, builder.load(_word(builder, journal, _ENTRIES)), length)
        # Addresses are even, so the lowest bit is free to carry the old depth.
        builder.store(builder.or_(builder.ptrtoint(word, _WORD), remembered), entry)
        builder.store(builder.load(word), _word(builder, entry, 1))
        builder.store(builder.add(length, _WORD(2)), _word(builder, journal, _LENGTH))
        builder.store(depth, flag)
    builder.store(builder.bitcast(value, _WORD), word)


@lower_getattr_generic(StructType)
def _get_field(context: Any, builder: Any, kind: StructType, struct: Any, name: str) -> Any:
    slot, field = kind.cls._fields[name]
    result = _numba_type(field)
    if not isinstance(field, Field):
        return builder.inttoptr(_constant(builder, struct, slot), cgutils.voidptr_t)
    if not field.ndim:
        word = _word(builder, _constant(builder, struct, slot), 0) if field.undoable else _word(builder, struct, slot)
        return builder.bitcast(builder.load(word), context.get_value_type(result))
    if field.undoable:
        column = cgutils.create_struct_proxy(result)(context, builder)
        column.words, column.journal = _constant(builder, struct, slot), _constant(builder, struct, 0)
        return column._getvalue()
    array = context.make_array(result)(context, builder)
    shape = [_constant(builder, struct, slot + 1 + axis) for axis in range(field.ndim)]
    strides = [_WORD(8)]
    for extent in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], extent))
    data = builder.inttoptr(_constant(builder, struct, slot), array.data.type)
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=8, meminfo=None)
    return array._getvalue()


@lower_setattr_generic(StructType)
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (kind, given), (struct, value) = signature.args, arguments
    slot, field = kind.cls._fields[name]
    if field.ndim:
        raise TypeError(f"{name} is a table; write its items")
    value = context.cast(builder, value, given, _numba_type(field))
    if field.undoable:
        word = _word(builder, _constant(builder, struct, slot), 0)
        _remember_and_store(builder, _constant(builder, struct, 0), word, value)
    else:
        builder.store(builder.bitcast(value, _WORD), _word(builder, struct, slot))


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        column = arguments[0]
        return column.dtype(column, types.int64) if isinstance(column, _UndoArrayType) else None


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        column = arguments[0]
        return types.none(column, types.int64, column.dtype) if isinstance(column, _UndoArrayType) else None


def _item(builder: Any, column: Any, index: Any) -> Any:
    return _word(builder, builder.extract_value(column, 0), builder.shl(index, _WORD(1)))


@lower_builtin(operator.getitem, _UndoArrayType, types.int64)
def _get_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(builder.load(_item(builder, *arguments)), context.get_value_type(signature.return_type))


@lower_builtin(operator.setitem, _UndoArrayType, types.int64, types.Number)
def _set_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    column, index, value = arguments
    _remember_and_store(builder, builder.extract_value(column, 1), _item(builder, column, index), value)
    return context.get_dummy_value()


def mark(struct: Struct) -> int:
    """Note the state of the struct's journal. Marks nest two deep. This body serves NUMBA_DISABLE_JIT."""
    struct._journal.snapshots.append([block.copy() for block in struct._journal.blocks])
    return 0


def roll_back(struct: Struct, position: int) -> None:
    """Undo every write since the mark that returned this position. This body serves NUMBA_DISABLE_JIT."""
    for block, saved in zip(struct._journal.blocks, struct._journal.snapshots.pop(), strict=True):
        block[:] = saved


@intrinsic
def _words_at(typing_context: Any, source: Any) -> Any:
    """The words at an address, or those of a struct."""
    return types.CPointer(types.int64)(source), lambda context, builder, _, values: _word(builder, values[0], 0)


@overload(mark, jit_options=OPTIONS)
def _mark(struct: Any) -> Any:
    def compiled_mark(struct: Any) -> Any:
        header = _words_at(_words_at(struct)[0])
        header[_DEPTH] += 1
        return header[_LENGTH]

    return compiled_mark


@overload(roll_back, jit_options=OPTIONS)
def _roll_back(struct: Any, position: Any) -> Any:
    def compiled_roll_back(struct: Any, position: Any) -> Any:
        header = _words_at(_words_at(struct)[0])
        entries = _words_at(header[_ENTRIES])
        for i in range(position, header[_LENGTH], 2):
            word = _words_at(entries[i] & ~1)
            word[0] = entries[i + 1]
            word[1] = entries[i] & 1
        header[_LENGTH] = position
        header[_DEPTH] -= 1

    return compiled_roll_back
