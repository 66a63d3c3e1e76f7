#include "server/http/json_input.h"

#include <map>

#include "base/text.h"
#include "model/graph_input.h"
#include "model/limits.h"

namespace pastdb::server {

std::vector<Field> ColumnsOfRows(const List& rows) {
  std::vector<Field> fields;
  std::map<std::string_view, std::size_t> index_of;
  ForEachRow(rows.size(), [&](std::size_t row) {
    const auto* cells = rows[row].If<Map>();
    if (cells == nullptr || cells->empty())
      FailInput("a row must be a JSON object with its fields");
    for (const auto& [name, cell] : *cells) {
      const auto [found, is_new] = index_of.try_emplace(name.As<std::string>(), fields.size());
      if (is_new) fields.push_back({name.As<std::string>(), {}});
      if (fields.size() * rows.size() > limits::kJsonCells) {
        FailInput(ErrorCode::kTooLarge, "rows times names come to more than {}; send fewer rows",
                  FormatCount(limits::kJsonCells));
      }
      Column& column = fields[found->second].column;
      column.Resize(row);
      column.Append(cell);
    }
  });
  for (Field& field : fields) field.column.Resize(rows.size());
  return fields;
}

}  // namespace pastdb::server
