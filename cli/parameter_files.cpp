#include "cli/parameter_files.h"

#include <algorithm>
#include <set>
#include <span>

#include "base/error.h"
#include "base/text.h"
#include "io/bytes/input.h"
#include "model/limits.h"
#include "model/units.h"
#include "parser/parameters.h"
#include "parser/parser.h"

namespace pastdb::cli {
namespace {

using ParameterNames = std::set<std::string, std::less<>>;

bool IsShapeStep(const Value& name) { return name == "zone" || name == "area"; }
bool IsShapeArgument(const Value& name) { return name == "shapes" || name == "shape"; }

// `arguments` are those of zone() or area(), or the entries of a map that names them.
void NoteShapeArguments(std::span<const parser::Argument> arguments, ParameterNames& names) {
  const auto is_named = [](const parser::Argument& each) { return IsShapeArgument(each.name); };
  auto shape = std::ranges::find_if(arguments, is_named);
  if (shape == arguments.end())
    shape = std::ranges::find(arguments, false, &parser::Argument::is_named);
  if (shape == arguments.end()) return;
  if (std::ranges::any_of(shape->value.items, is_named))
    return NoteShapeArguments(shape->value.items, names);
  parser::ForEachNameIn(shape->value, [&](const parser::Expression& name) {
    names.emplace(*parser::ParameterName(name));
  });
}

void FindShapeParameters(const parser::Expression& expression, ParameterNames& names) {
  for (const parser::Argument& item : expression.items) FindShapeParameters(item.value, names);
  for (const parser::Call& call : expression.calls) {
    const std::span arguments(call.arguments);
    for (const parser::Argument& argument : arguments) FindShapeParameters(argument.value, names);
    if (arguments.empty()) continue;
    const Value& first = arguments[0].value.literal;
    if (IsShapeStep(call.name)) NoteShapeArguments(arguments, names);
    if ((call.name == "call" && IsShapeStep(first)) ||
        (call.name == "with" && IsShapeArgument(first)))
      NoteShapeArguments(arguments.subspan(1), names);
  }
}

bool NamesAFile(const Value& value) {
  return value.type() == Type::kText && value.As<std::string>().starts_with('@');
}

}  // namespace

std::string ReadParameterFile(const std::string& path) {
  io::Input input(path);
  std::string text;
  while (input.Read(text)) {
    if (text.size() > limits::kParameterTextBytes) {
      FailInput("{} is over {}, the most for a query's parameters; simplify or split it",
                input.name(), FormatBytes(limits::kParameterTextBytes));
    }
  }
  if (text.starts_with(io::kByteOrderMark)) text.erase(0, io::kByteOrderMark.size());
  if (!IsUtf8(text)) FailInput("{} is not text in UTF-8; save it as GeoJSON or WKT", input.name());
  return text;
}

void ReadShapeFiles(std::string_view query, Map& parameters) {
  if (std::ranges::none_of(parameters, NamesAFile, &Map::value_type::second)) return;
  ParameterNames shapes;
  FindShapeParameters(parser::Parse(query), shapes);
  for (auto& [name, value] : parameters) {
    if (NamesAFile(value) && shapes.contains(name.As<std::string>()))
      value = ReadParameterFile(value.As<std::string>().substr(1));
  }
}

}  // namespace pastdb::cli
