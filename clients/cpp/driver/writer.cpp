#include "pastdb/client/writer.h"

#include <cstdio>
#include <utility>

#include "clients/cpp/driver/conversions.h"
#include "clients/cpp/driver/sender.h"

namespace pastdb::client {
namespace {

internal::Outbox& OutboxOf(const std::unique_ptr<internal::Sender>& sender) {
  if (!sender) throw InputError("the writer is closed; open another");
  return sender->outbox();
}

void Add(const std::unique_ptr<internal::Sender>& sender, const internal::Row& row) {
  internal::WithPublicErrors([&] { OutboxOf(sender).Add(row); });
}

void ReportLoss(const std::exception& error) {
  std::fprintf(stderr, "pastdb: a writer was destroyed, and its last flush failed: %s\n",
               error.what());
}

}  // namespace

Writer::Writer(std::unique_ptr<internal::Sender> sender) : sender_(std::move(sender)) {}
Writer::Writer(Writer&&) noexcept = default;

Writer& Writer::operator=(Writer&& other) noexcept {
  const Writer replaced(std::exchange(sender_, std::move(other.sender_)));
  return *this;
}

Writer::~Writer() {
  while (sender_) {
    try {
      Close();
    } catch (const RefusedBatchError& error) {
      ReportLoss(error);  // The batches after it can still be stored.
    } catch (const std::exception& error) {
      ReportLoss(error);
      return;
    }
  }
}

void Writer::AddEdge(const Key& object, Time time, const Place& place, Properties properties) {
  Add(sender_, {.kind = wire::Table::EDGES,
                .key = object.text(),
                .time = time,
                .location = place.key ? std::optional(place.key->text()) : std::nullopt,
                .point = place.point,
                .properties = properties.items()});
}

void Writer::SetObject(const Key& key, Properties properties) {
  Add(sender_, {.kind = wire::Table::OBJECTS, .key = key.text(), .properties = properties.items()});
}

void Writer::SetLocation(const Key& key, std::optional<Point> point, Properties properties) {
  Add(sender_, {.kind = wire::Table::LOCATIONS,
                .key = key.text(),
                .point = point,
                .properties = properties.items()});
}

void Writer::Flush() {
  internal::WithPublicErrors([&] { OutboxOf(sender_).Flush(); });
}

void Writer::Close() {
  if (!sender_) return;
  Flush();
  sender_.reset();
}

}  // namespace pastdb::client
