#include <algorithm>

#include "base/text.h"
#include "model/limits.h"
#include "protocol/messages.h"

namespace pastdb::protocol {
namespace {

PieceDigest DigestAt(std::string_view bytes) {
  PieceDigest digest;
  if (bytes.size() < digest.size())
    FailInput("a digest is {} bytes; see docs/protocol.md", digest.size());
  std::copy_n(bytes.begin(), digest.size(), digest.begin());
  return digest;
}

}  // namespace

void ToWire(const DumpRequest& request, wire::Dump& out) {
  constexpr std::size_t kRoomForTheRest = 1 << 10;
  out.set_from(request.edges.from);
  out.set_to(request.edges.to);
  out.set_objects(request.has_objects);
  out.set_receipts(request.has_receipts);
  for (const PieceDigest& digest : request.known) {
    if (out.known().size() + kRoomForTheRest > limits::kRequestBytes) break;
    out.mutable_known()->append(digest.begin(), digest.end());
  }
}

DumpRequest FromWire(const wire::Dump& dump) {
  DumpRequest request{TimeRange().Intersect({dump.from(), dump.to()}), dump.objects(),
                      dump.receipts()};
  for (std::string_view rest = dump.known(); !rest.empty(); rest.remove_prefix(sizeof(PieceDigest)))
    request.known.insert(DigestAt(rest));
  return request;
}

void ToWire(DumpPiece piece, wire::Piece& out) {
  out.mutable_digest()->assign(piece.digest.begin(), piece.digest.end());
  out.set_edges(piece.edges);
  out.set_tru(piece.tru);
  out.set_content(std::move(piece.bytes));
}

DumpPiece FromWire(const wire::Piece& piece) {
  return {DigestAt(piece.digest()), piece.edges(), piece.content(), piece.tru()};
}

void ToWire(const CheckReport& report, wire::Done::Findings& out) {
  out.set_edges(report.edges);
  out.mutable_problems()->Add(report.problems.begin(), report.problems.end());
  out.mutable_repairs()->Add(report.repairs.begin(), report.repairs.end());
  out.mutable_losses()->Add(report.losses.begin(), report.losses.end());
}

CheckReport FromWire(const wire::Done::Findings& findings) {
  const auto lines = [](const auto& sent) {
    std::vector<std::string> printable;
    for (const std::string& line : sent) printable.push_back(Printable(line));
    return printable;
  };
  return {findings.edges(), lines(findings.problems()), lines(findings.repairs()),
          lines(findings.losses())};
}

void ToWire(const PurgeRequest& request, wire::Purge& out) {
  if (request.retain) out.set_retain_micros(*request.retain);
  out.set_drop_empty(request.drops_empty);
}

PurgeRequest FromWire(const wire::Purge& purge) {
  PurgeRequest request{.drops_empty = purge.drop_empty()};
  if (!purge.has_retain_micros()) return request;
  if (purge.retain_micros() == 0) FailInput("the time to retain must be above 0");
  request.retain = std::min<std::uint64_t>(purge.retain_micros(), kEndOfTime - kStartOfTime);
  return request;
}

}  // namespace pastdb::protocol
