#pragma once

#include <string>
#include <string_view>

#include "model/value.h"

// Parameters whose values are in files.
namespace pastdb::cli {

// The text of the file. "-" is standard input.
std::string ReadParameterFile(const std::string& path);

// Replaces each text of the form @FILE by that file's text, if `query` uses the parameter as the
// shape of area() or the shapes of zone(). No shape starts with @, but a key or other text may.
void ReadShapeFiles(std::string_view query, Map& parameters);

}  // namespace pastdb::cli
