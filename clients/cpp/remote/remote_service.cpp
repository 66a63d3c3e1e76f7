#include "clients/cpp/remote/remote_service.h"

#include "clients/cpp/remote/dialer.h"
#include "clients/cpp/remote/query_stream.h"
#include "clients/cpp/remote/remote_write.h"

namespace pastdb::remote {
namespace {

class RemoteService final : public Service {
 public:
  explicit RemoteService(std::string_view address) : dialer_(TargetOf(address)) {
    dialer_.Connect();
  }

  std::vector<std::string> Query(std::string_view text, const ResultSink& sink,
                                 const QueryOptions& options) const override {
    QueryStream stream(dialer_, text, options);
    while (const std::optional<Batch> batch = stream.Next()) sink(*batch);
    return stream.notices();
  }

  Value Status() const override { return dialer_.Status(); }

  std::unique_ptr<BulkWrite> BeginWrite() override { return BeginImport(dialer_); }

  std::vector<std::string> Receipts(std::string_view prefix) const override {
    wire::Request request;
    request.mutable_import()->set_receipts_under(std::string(prefix));
    const wire::Done done = dialer_.Call(request);
    return {done.receipts().begin(), done.receipts().end()};
  }

  void Drain(std::string_view node) override {
    wire::Request request;
    request.mutable_drain()->set_node(std::string(node));
    dialer_.Call(request);
  }

 private:
  mutable Dialer dialer_;
};

}  // namespace

std::unique_ptr<Service> OpenService(std::string_view address) {
  return std::make_unique<RemoteService>(address);
}

}  // namespace pastdb::remote
