#include "clients/files/receipts.h"

#include <algorithm>

// A receipt is a prefix, the number of receipts before it with that prefix, and a digest. Changing
// any of them would let stored files be imported twice.
namespace pastdb::files {
namespace {

// The same for any --keep order, and for a column given by name, by number or not at all.
std::string HowItIsRead(const Layout& layout) {
  std::string text = fmt::format(
      "{} {} {} {} {} {} {} {} {} {}\n{}\n", layout.has_header,
      static_cast<std::int64_t>(layout.object), static_cast<std::int64_t>(layout.location),
      static_cast<std::int64_t>(layout.time), static_cast<std::int64_t>(layout.clock),
      static_cast<std::int64_t>(layout.lat), static_cast<std::int64_t>(layout.lon),
      layout.snap_metres, layout.splits_moved, layout.zone.name(), layout.time_format.name());
  std::set<std::size_t> kept;
  for (const PropertyColumn& property : layout.properties) kept.insert(property.column);
  for (const std::size_t column : kept) text += fmt::format("{} ", column);
  return text;
}

std::string PrefixOf(const Layout& layout) {
  if (layout.kind == TableKind::kEvents)
    return "E" + DigestOf(HowItIsRead(layout) + layout.first_rows);
  return layout.kind == TableKind::kObjects ? "O" : "L";
}

std::string DigestOfAll(const Layout& layout, const std::string& content_digest) {
  return DigestOf(HowItIsRead(layout) + content_digest);
}

}  // namespace

std::set<std::string> Receipts::Under(const std::string& prefix) const {
  const std::vector<std::string> stored = database_.Receipts(prefix);
  std::set<std::string> all(stored.begin(), stored.end());
  for (const std::string& receipt : issued_) {
    if (receipt.starts_with(prefix)) all.insert(receipt.substr(prefix.size()));
  }
  return all;
}

Familiarity Receipts::Recognise(const Layout& layout,
                                absl::FunctionRef<std::string()> content_digest) const {
  const std::set<std::string> earlier = Under(PrefixOf(layout));
  if (earlier.empty()) return Familiarity::kNew;
  const std::string digest = DigestOfAll(layout, content_digest());
  const auto is_this = [&](const std::string& receipt) { return receipt.ends_with(digest); };
  if (layout.kind != TableKind::kEvents)
    return is_this(*earlier.rbegin()) ? Familiarity::kImported : Familiarity::kNew;
  return std::ranges::any_of(earlier, is_this) ? Familiarity::kImported : Familiarity::kStartsAlike;
}

std::string Receipts::Issue(const Layout& layout, const std::string& content_digest) {
  const std::string prefix = PrefixOf(layout);
  return *issued_
              .insert(fmt::format("{}{:010}{}", prefix, Under(prefix).size(),
                                  DigestOfAll(layout, content_digest)))
              .first;
}

}  // namespace pastdb::files
