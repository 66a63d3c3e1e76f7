#include "io/tables/text_source.h"

#include <algorithm>

#include "base/error.h"
#include "io/bytes/file_kind.h"
#include "io/tables/delimited_source.h"
#include "io/tables/dialect.h"
#include "io/tables/json_records.h"
#include "io/tables/json_source.h"
#include "model/limits.h"

namespace pastdb::io {
namespace {

TextInput OpenText(const Origin& origin, const ImportOptions& options) {
  auto [content, input] = Open(origin);
  if (const KnownKind known = KindOf(*content); known.kind == FileKind::kForeign) {
    FailInput("{} is {}, which pastdb does not read; save it as CSV or JSON", origin.name,
              known.name);
  } else if (known.kind != FileKind::kText) {
    FailInput("{} is {}, which cannot come through a pipe; save it, and name the file", origin.name,
              known.name);
  }
  const bool is_converted = origin.converted_in && !origin.member;
  auto owned = std::make_unique<Decoder>(std::move(content), is_converted ? "" : options.encoding);
  Decoder& text = *owned;
  TextInput file{std::move(owned), input, &text};
  if (text.PeekLines(kByteOrderMark.size(), 1).starts_with(kByteOrderMark))
    text.Skip(kByteOrderMark.size());
  const std::string_view start = text.PeekLines(limits::kRowBytes, 1);
  const std::string_view line = start.substr(0, start.find('\n'));
  if (line.find('\0') != std::string_view::npos) {
    FailInput("{} holds zero bytes, so it is not text; save it as CSV, or give its --encoding",
              origin.name);
  }
  if (origin.has_false_header) {
    text.Skip(line.size() + 1);
    return file;
  }
  std::string_view rest = start;
  while (StartsAsComment(rest)) rest.remove_prefix(std::min(rest.find('\n'), rest.size() - 1) + 1);
  file.is_json = StartsAsJson(rest);
  if (file.is_json) text.Skip(start.size() - rest.size());
  return file;
}

}  // namespace

TableSource::Notes TextSource::notes() const {
  if (!file_.decoder->is_guess()) return {};
  return {{"encoding", file_.decoder->encoding() + ", a guess; --encoding sets another"}};
}

std::unique_ptr<TableSource> OpenTextTable(Origin& origin, TableKind kind,
                                           const ImportOptions& options) {
  TextInput file = OpenText(origin, options);
  if (!file.is_json) return OpenDelimited(std::move(file), origin.name, kind, options);
  if (origin.json_columns.empty()) {
    origin.json_columns = JsonColumns(file, origin.name);
    if (!file.is_pipe()) file = OpenText(origin, options);
  }
  return OpenJson(std::move(file), origin.name, origin.json_columns);
}

}  // namespace pastdb::io
