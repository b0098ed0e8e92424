"""R's binary format holds a few types that `rdata` does not know, as in a fitted model.

None of them is a table, so each is read past and stands as NULL.
"""

from typing import Any

from rdata.parser import DEFAULT_ALTREP_MAP, RObject, RObjectInfo, RObjectType
from rdata.parser._parser import BYTECODE_SPECIAL_SET
from rdata.parser._xdr import ParserXDR

# The types' numbers, and the flag for attributes, are those of R's serialize.c.
_WEAK_REFERENCE, _RAW, _PACKAGE, _BASE_NAMESPACE, _UNBOUND = 23, 24, 248, 250, 252
_HAS_ATTRIBUTES = 1 << 9


def parse_past_unknown_types(content: bytes) -> RObject:
    """`content` begins after the file's signature."""
    parser = _Parser(
        memoryview(content), expand_altrep=True, altrep_constructor_dict=DEFAULT_ALTREP_MAP
    )
    parsed = parser.parse_all()
    parser.check_complete()
    return parsed.object


class _Parser(ParserXDR):
    def parse_R_object(
        self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: int | None = None
    ) -> RObject:
        references = [] if reference_list is None else reference_list
        # Within byte code, the caller may have read the type already.
        if info_int is None or RObjectType(info_int) not in BYTECODE_SPECIAL_SET:
            start = self.file.tell()
            flags = self.parse_int()
            if flags & 0xFF in (_WEAK_REFERENCE, _RAW, _PACKAGE, _BASE_NAMESPACE, _UNBOUND):
                return self._read_past(flags, references)
            self.file.seek(start)
        return super().parse_R_object(references, bytecode_rep_list, info_int)

    def _read_past(self, flags: int, references: list[RObject]) -> RObject:
        kind = flags & 0xFF
        null = RObject(RObjectInfo(RObjectType.NILVALUE, False, False, False, 0, 0), None, None)
        if kind == _RAW:
            self.parse_string(self.parse_int())
        if kind == _PACKAGE:
            self.parse_int()
            for _ in range(self.parse_int()):
                self.parse_R_object(references)
        if kind in (_PACKAGE, _WEAK_REFERENCE):
            references.append(null)
        if flags & _HAS_ATTRIBUTES:
            self.parse_R_object(references)
        return null
