#include "io/import/bad_rows_file.h"

#include <filesystem>

#include "base/error.h"
#include "base/text.h"

namespace pastdb::io {

BadRowsFile::~BadRowsFile() {
  std::error_code ignored;
  if (file_.is_open() && !is_kept_) std::filesystem::remove(path_, ignored);
}

void BadRowsFile::Add(std::string_view rows) {
  if (rows.empty()) return;
  if (!file_.is_open()) {
    const std::filesystem::path wanted = path_;
    std::error_code ignored;
    for (int number = 2; std::filesystem::exists(std::filesystem::symlink_status(path_, ignored));
         ++number) {
      path_ = wanted.parent_path() /
              fmt::format("{}-{}{}", wanted.stem().native(), number, wanted.extension().native());
    }
    file_.open(path_, std::ios::binary);
    file_ << header_;
  }
  if (!(file_ << rows).flush())
    FailInput("cannot write {}: {}; give --save-bad-rows another path", Printable(path_),
              SystemErrorText());
}

}  // namespace pastdb::io
