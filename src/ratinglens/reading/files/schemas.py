"""The columns that the parts of one table have in common, though different programs may have written them."""

from collections import Counter
from collections.abc import Mapping

import pyarrow as pa

from ratinglens.errors import InputError, listed
from ratinglens.reading.files.columns import plain, plain_type
from ratinglens.reading.values.amounts import as_floats


def common_schema(name: str, schemas: Mapping[str, pa.Schema]) -> tuple[pa.Schema, dict[str, dict[str, str]]]:
    """The table's columns, and for each part the heading that it gives to each of them.

    Older parts may lack columns that were added later. Parts that differ in more than that, in the case of a heading or
    in how they hold a type of value are not one table.
    """
    widest = max(schemas, key=lambda path: len(schemas[path]))
    names = schemas[widest].names
    namesakes = Counter(column.casefold() for column in names)
    spellings = {column.casefold(): column for column in names if namesakes[column.casefold()] == 1}
    fields: dict[str, pa.Field] = {}
    headings = {}
    for path, schema in schemas.items():
        headings[path] = own = {spellings.get(heading.casefold(), heading): heading for heading in schema.names}
        if differing := [heading for column, heading in own.items() if column not in names]:
            raise InputError(
                f"{name}: {path} has the columns {listed(differing, 3)}, which {widest} lacks. Keep one table in the "
                "folder, or name a file."
            )
        if len(own) < len(schema):
            raise InputError(f"{name}: {path} has two columns of one name. Export it again with only one.")
        for column, heading in own.items():
            field = schema.field(heading)
            field = pa.field(column, plain_type(field.type), metadata=field.metadata)
            try:
                fields[column] = _either(fields.get(column, field), field)
            except pa.ArrowException as error:
                raise InputError(f"{name}: {path} does not fit the other parts ({error}). Export them again.") from None
    return pa.schema([fields[column] for column in names]), headings


def _either(first: pa.Field, second: pa.Field) -> pa.Field:
    """A field that holds the values of both. One program may mark as a UUID what another writes as plain bytes."""
    if first.type != second.type:
        first, second = (field.with_type(getattr(field.type, "storage_type", field.type)) for field in (first, second))
    field = pa.unify_schemas([pa.schema([first]), pa.schema([second])], promote_options="permissive").field(0)
    return field.with_metadata((first.metadata or {}) | (second.metadata or {}))


def as_common_type(values: pa.Array, kind: pa.DataType) -> pa.Array:
    """A part's values in the table's type. A cast alone would make 0.0003000000142 of a 32-bit 0.0003."""
    values = plain(values)
    if kind == pa.float64() and (values.type == pa.float32() or pa.types.is_decimal(values.type)):
        return pa.array(as_floats(values), from_pandas=True)
    return values.cast(kind)
