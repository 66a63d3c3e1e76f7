#include "clients/cpp/remote/remote_write.h"

#include <utility>

#include "model/limits.h"
#include "model/named_columns.h"
#include "protocol/messages.h"

namespace pastdb::remote {
namespace {

// After this, closing the connection abandons the import instead.
constexpr Micros kAbandonTime = 5 * kSecond;

// Leaves room for the request's id.
constexpr std::size_t kLargestStep = limits::kRequestBytes - 16;

struct Part {
  std::size_t begin;
  std::size_t end;
};

template <typename Input>
std::vector<Field> SliceColumns(Space space, const Input& batch, Part rows) {
  std::vector<Field> slices;
  ForEachNamedColumn(space, batch, [&](std::string_view name, const Column& column) {
    slices.push_back({std::string(name)});
    slices.back().column.AppendRange(column, rows.begin, rows.end);
  });
  return slices;
}

EdgeBatch Slice(Space space, const EdgeBatch& edges, Part rows) {
  return EdgesOf(space, SliceColumns(space, edges, rows));
}

VertexBatch Slice(Space space, const VertexBatch& vertices, Part rows) {
  return VerticesOf(space, vertices.label, SliceColumns(space, vertices, rows));
}

class RemoteWrite final : public BulkWrite {
 public:
  explicit RemoteWrite(std::shared_ptr<Connection> connection)
      : connection_(std::move(connection)) {}

  ~RemoteWrite() override {
    if (!is_open_) return;
    try {
      wire::Request request;
      request.mutable_import()->set_abandon(true);
      connection_->Call(request, {After(kAbandonTime)});
    } catch (const std::exception& error) {
      connection_->Close(error.what());
    }
  }

  void Add(EdgeBatch batch, MovedLocations policy) override { AddPart(batch, policy, 0); }
  void Add(const VertexBatch& batch) override { AddPart(batch, MovedLocations::kFirst, 0); }

  void AddReceipt(std::string_view mark, std::string_view note) override {
    wire::Request request;
    wire::Receipt& receipt = *request.mutable_import()->mutable_add_receipt();
    receipt.set_mark(std::string(mark));
    receipt.set_note(std::string(note));
    Step(request);
  }

  CommitReport Commit() override {
    wire::Request request;
    request.mutable_import()->set_commit(true);
    const wire::Done done = Step(request);
    is_open_ = false;
    return protocol::FromWire(done.report());
  }

 private:
  // Halves the rows until they fit in a request.
  template <typename Input>
  void AddPart(const Input& rows, MovedLocations policy, std::size_t first_row) {
    wire::Request request;
    request.mutable_import()->set_moved(static_cast<wire::Import::Moved>(policy));
    protocol::ToWire(connection_->space(), rows, *request.mutable_import()->mutable_add());
    if (request.ByteSizeLong() > kLargestStep && rows.size() > 1) {
      request.Clear();
      Validate(connection_->space(), rows);
      const std::size_t half = rows.size() / 2;
      AddPart(Slice(connection_->space(), rows, {0, half}), policy, first_row);
      AddPart(Slice(connection_->space(), rows, {half, rows.size()}), policy, first_row + half);
      return;
    }
    try {
      Step(request);
    } catch (const RowError& error) {
      throw RowError(error, first_row + error.row());
    }
  }

  // Has no time limit, since a step may wait for the disk or for another import.
  wire::Done Step(wire::Request& request) {
    Check(is_open_, "no more steps after a write has failed or been committed");
    const bool may_be_stored = request.import().commit() && connection_->IsUsable();
    if (request.import().commit() && !may_be_stored) connection_->Close("it was not answering");
    try {
      wire::Response response = *connection_->Receive(connection_->Start(request), {});
      is_open_ = !response.has_error();
      return DoneOf(std::move(response));
    } catch (const Disconnected& error) {
      is_open_ = false;
      if (may_be_stored) {
        Fail(ErrorClass::kOutcomeUnknown,
             "{} during the commit, so the import may be stored; run an import of files again to "
             "be sure of it",
             error.what());
      }
      Fail(ErrorClass::kRetry, "{} before the commit, so the import is not stored; run it again",
           error.what());
    }
  }

  std::shared_ptr<Connection> connection_;
  bool is_open_ = true;
};

}  // namespace

std::unique_ptr<BulkWrite> BeginImport(Dialer& dialer, bool undoes) {
  wire::Request request;
  undoes ? request.mutable_import()->set_begin_undo(true)
         : request.mutable_import()->set_begin(true);
  dialer.Call(request, /*is_quick=*/false);
  return std::make_unique<RemoteWrite>(dialer.connection());
}

}  // namespace pastdb::remote
