#include "clients/files/receipts.h"

#include "model/text.h"

// A receipt is a prefix, the number of receipts before it with that prefix, the length of the
// table's text, and a digest. Changing any of them would let stored files be imported twice.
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
  text += fmt::format("{} {} {}\n", layout.keeps_placeholders, layout.skips_zero_points,
                      DigestOf(layout.object_key));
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

constexpr std::size_t kCountDigits = 10;
constexpr std::size_t kLengthDigits = 18;

// The end of the receipt for what has been read of the table.
std::string Fingerprint(const Layout& layout, const TableFile& file) {
  return fmt::format("{:0{}}{}", file.bytes_given(), kLengthDigits,
                     DigestOf(HowItIsRead(layout) + file.DigestSoFar()));
}

bool EndsLine(std::string_view character) { return character == "\n" || character == "\r"; }

}  // namespace

std::set<std::string> Receipts::Under(const std::string& prefix) const {
  const std::vector<std::string> stored = database_.Receipts(prefix);
  std::set<std::string> all(stored.begin(), stored.end());
  for (const std::string& receipt : issued_) {
    if (receipt.starts_with(prefix)) all.insert(receipt.substr(prefix.size()));
  }
  return all;
}

Recognition Receipts::Recognise(const Layout& layout,
                                absl::FunctionRef<std::unique_ptr<TableFile>()> open,
                                absl::FunctionRef<void(const TableFile&)> progress) const {
  const bool is_events = layout.kind == TableKind::kEvents;
  std::set<std::string> fingerprints;  // From the shortest.
  for (const std::string& receipt : Under(PrefixOf(layout))) {
    if (!is_events) fingerprints.clear();
    fingerprints.insert(receipt.substr(kCountDigits));
  }
  if (fingerprints.empty()) return {};
  const std::unique_ptr<TableFile> file = open();
  Recognition recognition{is_events ? Familiarity::kStartsAlike : Familiarity::kNew};
  std::string chunk;
  for (const std::string& fingerprint : fingerprints) {
    const auto length =
        static_cast<std::uint64_t>(ParseInteger(fingerprint.substr(0, kLengthDigits)).value_or(0));
    while (file->bytes_given() < length && !file->ended()) {
      chunk = file->NextChunk(Deadline::max(), length - file->bytes_given());
      progress(*file);
    }
    if (Fingerprint(layout, *file) != fingerprint) continue;
    const std::string_view next = file->PeekByte();
    if (next.empty()) return {Familiarity::kImported};
    // A row that was caught half written has not merely grown.
    if (is_events && (EndsLine(next) || chunk.ends_with('\n') || chunk.ends_with('\r')))
      recognition = {Familiarity::kGrown, length};
  }
  return recognition;
}

std::string Receipts::Issue(const Layout& layout, const TableFile& file) {
  const std::string prefix = PrefixOf(layout);
  return *issued_
              .insert(fmt::format("{}{:0{}}{}", prefix, Under(prefix).size(), kCountDigits,
                                  Fingerprint(layout, file)))
              .first;
}

}  // namespace pastdb::files
