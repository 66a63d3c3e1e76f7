#pragma once

#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "io/bytes/decoder.h"
#include "io/tables/origin.h"
#include "io/tables/table_source.h"

// Tables in files and pipes, whose formats are all text.
namespace pastdb::io {

// A file's text, uncompressed and in UTF-8.
struct TextInput {
  StreamPtr text;
  const Input* input = nullptr;      // Owned by `text`. Null for a member of an archive.
  const Decoder* decoder = nullptr;  // Owned by `text`.
  bool is_json = false;

  bool is_pipe() const { return input != nullptr && input->is_pipe(); }
};

class TextSource : public TableSource {
 public:
  std::optional<double> progress() const override {
    return file_.input != nullptr ? file_.input->progress() : std::nullopt;
  }
  Notes notes() const override;

 protected:
  explicit TextSource(TextInput file) : file_(std::move(file)) {
    info_.is_stream = file_.is_pipe();
  }

  TextInput file_;
};

// Detects the format, and fails for a file that is plainly no table. It saves in `origin` what a
// later pass need not find again.
std::unique_ptr<TableSource> OpenTextTable(Origin& origin, TableKind kind,
                                           const ImportOptions& options);

}  // namespace pastdb::io
