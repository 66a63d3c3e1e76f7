#include "planner/steps/endings.h"

namespace pastdb::planner {
namespace {

bool TakeLast(std::span<const parser::Call>& calls, std::string_view name,
              const Literals& literals) {
  if (calls.empty() || calls.back().name != name) return false;
  if (!calls.back().has_brackets || !calls.back().arguments.empty()) {
    literals.Fail(calls.back().span, "write {}(), with nothing in the brackets", name);
  }
  calls = calls.first(calls.size() - 1);
  return true;
}

Pipeline WhetherAny() {
  const auto answer = [](bool found) {
    return Node{Pick{{.kind = Selector::Kind::kConstant, .constant = found}}};
  };
  const Node is_one{Has{{}, Predicate{.operands = {std::int64_t{1}}}}};
  return {{Limit{1}}, {Count{}}, {Coalesce{{{is_one, answer(true)}, {answer(false)}}}}};
}

Pipeline TakeTerminal(std::span<const parser::Call>& calls, const Literals& literals) {
  if (!calls.empty() && calls.back().name == "next" && calls.back().arguments.size() == 1) {
    const auto* count = calls.back().arguments[0].value.literal.If<std::int64_t>();
    if (count == nullptr || *count < 0)
      literals.Fail(calls.back().span, "next() takes nothing, or a whole number from 0");
    calls = calls.first(calls.size() - 1);
    return {{Limit{static_cast<std::uint64_t>(*count)}}};
  }
  if (TakeLast(calls, "next", literals)) return {{Limit{.count = 1, .needs_one = true}}};
  if (TakeLast(calls, "hasNext", literals)) return WhetherAny();
  if (TakeLast(calls, "toSet", literals)) return {{Dedup{}}};
  if (TakeLast(calls, "iterate", literals)) return {{Exists{{}, true}}};
  TakeLast(calls, "toList", literals);
  return {};
}

}  // namespace

Ending TakeEnding(std::span<const parser::Call>& calls, const Literals& literals) {
  Pipeline terminal = TakeTerminal(calls, literals);
  if (TakeLast(calls, "explain", literals)) return {Mode::kExplain};
  if (TakeLast(calls, "profile", literals)) return {Mode::kProfile};
  return {Mode::kRun, std::move(terminal)};
}

}  // namespace pastdb::planner
