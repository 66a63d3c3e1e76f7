#include "clients/cpp/remote/remote_service.h"

#include "clients/cpp/remote/dialer.h"
#include "clients/cpp/remote/query_stream.h"
#include "clients/cpp/remote/remote_write.h"
#include "protocol/messages.h"

namespace pastdb::remote {
namespace {

class RemoteService final : public Service {
 public:
  explicit RemoteService(std::string_view address)
      : dialer_(TargetOf(address)), space_(dialer_.Connect()->space()) {}

  std::vector<std::string> Query(std::string_view text, const ResultSink& sink,
                                 const QueryOptions& options) const override {
    QueryStream stream(dialer_, text, options);
    while (const std::optional<Batch> batch = stream.Next()) sink(*batch);
    if (options.on_no_results && !stream.headings().empty())
      options.on_no_results(stream.headings());
    return stream.notices();
  }

  Space space() const override { return space_; }
  Value Status() const override { return dialer_.Status(); }

  std::unique_ptr<BulkWrite> BeginWrite() override { return BeginImport(dialer_, false); }
  std::unique_ptr<BulkWrite> BeginUndo() override { return BeginImport(dialer_, true); }

  ReceiptNotes Receipts(std::string_view prefix) const override {
    wire::Request request;
    request.mutable_receipts()->set_prefix(std::string(prefix));
    const wire::Done done = dialer_.Call(request);
    ReceiptNotes receipts;
    for (const wire::Receipt& receipt : done.receipts()) receipts[receipt.mark()] = receipt.note();
    return receipts;
  }

  void Dump(const DumpRequest& asked, const DumpSink& take,
            const std::stop_token& stop) const override {
    wire::Request request;
    protocol::ToWire(asked, *request.mutable_dump());
    const wire::Done done = Await(request, stop, take);
    for (const std::string& warning : done.notices()) {
      if (asked.warn) asked.warn(PrintableLines(warning));
    }
  }

  CheckReport Inspect(bool repairs, const std::stop_token& stop) override {
    wire::Request request;
    request.mutable_check()->set_repair(repairs);
    return protocol::FromWire(Await(request, stop).findings());
  }

  void Purge(const PurgeRequest& asked, const std::stop_token& stop) override {
    wire::Request request;
    protocol::ToWire(asked, *request.mutable_purge());
    Await(request, stop);
  }

  void Drain(std::string_view node) override {
    wire::Request request;
    request.mutable_drain()->set_node(std::string(node));
    dialer_.Call(request);
  }

 private:
  // Runs a request that has no time limit.
  wire::Done Await(wire::Request& request, const std::stop_token& stop,
                   const DumpSink& take = {}) const {
    const std::shared_ptr<Connection> connection = dialer_.Reconnect({.stop = stop});
    const RequestId id = connection->Start(request);
    try {
      while (std::optional<wire::Response> response = connection->Receive(id, {.stop = stop})) {
        if (!response->has_piece() || !take) return DoneOf(std::move(*response));
        connection->SendMore(id, 1);
        take(protocol::FromWire(response->piece()));
      }
      throw Error(ErrorClass::kRetry, "the request was cancelled", ErrorCode::kCancelled);
    } catch (const Disconnected& error) {
      Fail(ErrorClass::kRetry, "{} before the end; run the command again", error.what());
    } catch (...) {
      connection->Close("a request was given up");
      throw;
    }
  }

  mutable Dialer dialer_;
  Space space_;
};

}  // namespace

std::unique_ptr<Service> OpenService(std::string_view address) {
  return std::make_unique<RemoteService>(address);
}

}  // namespace pastdb::remote
