#pragma once

#include <fstream>
#include <string>
#include <string_view>

namespace pastdb::io {

// Where the bad rows of one table are saved, under its header and as they were, but in UTF-8.
class BadRowsFile {
 public:
  // It never replaces a file: with the first row it makes `path`, or else PATH-2, PATH-3 and so on.
  BadRowsFile(std::string path, std::string header)
      : path_(std::move(path)), header_(std::move(header)) {}
  BadRowsFile(const BadRowsFile&) = delete;
  BadRowsFile& operator=(const BadRowsFile&) = delete;

  // Removes the file unless Keep was called, since the whole table will be imported again.
  ~BadRowsFile();

  void Add(std::string_view rows);
  void Keep() { is_kept_ = true; }

  // Empty until the file has been made.
  std::string path() const { return file_.is_open() ? path_ : ""; }

 private:
  std::string path_;
  std::string header_;
  std::ofstream file_;
  bool is_kept_ = false;
};

}  // namespace pastdb::io
