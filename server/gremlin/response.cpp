#include "server/gremlin/response.h"

#include <algorithm>
#include <utility>

#include "base/error.h"
#include "base/text.h"
#include "model/elements.h"
#include "model/limits.h"
#include "model/units.h"

namespace pastdb::server::gremlin {

Map Response::Attributes() const {
  // A query has a notice for each unknown key, and all of them might not fit.
  constexpr std::size_t kShownBytes = 16 << 10;
  List shown;
  for (std::size_t bytes = 0; const std::string& warning : warnings) {
    bytes += warning.size() + 1;
    if (bytes > kShownBytes) {
      shown.emplace_back(fmt::format("and {} more", FormatCount(warnings.size() - shown.size())));
      break;
    }
    shown.emplace_back(warning);
  }
  if (shown.empty()) return {};
  return {{"warnings", std::move(shown)}};
}

// Such as "NotAvailable Gremlin-Python.3.8.1 3.11.2 Linux.6.1 x86_64".
bool ReadsOffsetTimes(std::string_view user_agent) {
  const std::size_t begin = user_agent.rfind(" Gremlin");
  if (begin == std::string_view::npos) return false;
  std::string_view driver = user_agent.substr(begin + 1);
  driver = driver.substr(0, driver.find(' '));
  driver.remove_prefix(std::min(driver.find_first_of("0123456789"), driver.size()));
  const auto next_number = [&] {
    const std::string_view digits = driver.substr(0, driver.find('.'));
    driver.remove_prefix(std::min(digits.size() + 1, driver.size()));
    return ParseInteger(digits).value_or(0);
  };
  const std::int64_t major = next_number();
  return major > 3 || (major == 3 && next_number() >= 8);
}

ResultStyle StyleOfDriver(std::string_view user_agent) {
  const auto names = [&](std::string_view driver) {
    return user_agent.find(driver) != std::string_view::npos;
  };
  return {.has_offset_times = ReadsOffsetTimes(user_agent),
          .has_binary_trees = !names(" Gremlin") || names(" Gremlin-Java."),
          .has_nested_sets = !names(" Gremlin-Python.")};
}

bool ResultStyle::TakesSet(const Value& set) const {
  return has_nested_sets || std::ranges::none_of(*set.IfItems(), [](const Value& item) {
           return item.IfItems() != nullptr || item.IfEntries() != nullptr ||
                  item.type() == Type::kEntry;
         });
}

List PropertiesOf(const Value& element) {
  List properties;
  const auto add = [&](const Map& entries, const Value& owner) {
    for (const auto& [key, value] : entries) {
      properties.push_back(MakeProperty(key.As<std::string>(), value, owner));
    }
  };
  if (element.type() == Type::kEdge) {
    const EdgeParts edge = PartsOfEdge(element);
    const Value owner = MakeEdge(edge.object, edge.time, edge.location, edge.rank);
    properties.push_back(MakeProperty("time", edge.time, owner));
    add(edge.properties, owner);
  } else {
    const VertexParts vertex = PartsOfVertex(element);
    const bool is_object = vertex.label == LabelName(Label::kObject);
    add(vertex.properties, MakeVertex(is_object ? Label::kObject : Label::kLocation, vertex.key));
  }
  return properties;
}

bool IsDirection(const Value& token) {
  const auto& name = token.part(0).As<std::string>();
  return name == "IN" || name == "OUT" || name == "BOTH";
}

void CheckResultBytes(std::size_t bytes) {
  if (bytes <= limits::kGremlinResultBytes) return;
  FailInput(ErrorCode::kTooLarge,
            "one result is larger than {}, which is all that Gremlin's drivers take; add unfold() "
            "to get it in pieces",
            FormatBytes(limits::kGremlinResultBytes));
}

}  // namespace pastdb::server::gremlin
