#include "storage/migration/format1_reader.h"

#include "storage/base/column_codec.h"

namespace pastdb::storage::format1 {

// Only scalars are stored, as properties. The numbers are those of Type in release 1.0.0.
void Reader::Read(Value& value) {
  const auto scalar =
      Next<std::variant<std::monostate, Null, bool, std::int64_t, double, Instant, std::string>>();
  std::visit([&](const auto& held) { value = held; }, scalar);
}

void Reader::Read(Column& column) {
  constexpr int kEncodedCells = 0;
  constexpr int kValues = 2;
  const int form = Next<int>();
  CheckStored(form == kEncodedCells || form == kValues, "a column of format 1 has an unknown form");
  const auto size = Next<std::size_t>();
  if (form == kEncodedCells) column = DecodeColumn(in_, size);
  while (column.size() < size) column.Append(Next<Value>());
}

}  // namespace pastdb::storage::format1
