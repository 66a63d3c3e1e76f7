#include "cli/open_database.h"

#include "base/text.h"
#include "clients/cpp/remote/remote_service.h"
#include "engine/database.h"
#include "model/units.h"

namespace pastdb::cli {
namespace {

bool Exists(const std::string& path) {
  std::error_code unreadable;
  return std::filesystem::exists(path, unreadable);
}

bool LooksLikeHostAndPort(std::string_view name) {
  const std::size_t colon = name.rfind(':');
  return colon != std::string_view::npos && name.find('/') == std::string_view::npos &&
         ParseInteger(name.substr(colon + 1));
}

// A folder that is opened for reading, and reopened for writing when a query writes. Not
// thread-safe.
class QueriedFolder final : public QueryService {
 public:
  explicit QueriedFolder(std::string path) : path_(std::move(path)) { Opened(); }

  std::vector<std::string> Query(std::string_view text, const ResultSink& sink,
                                 const QueryOptions& options) const override {
    struct MustWrite {};
    if (!is_writable_) {
      QueryOptions only_reading = options;
      only_reading.before_writing = [] { throw MustWrite(); };
      try {
        return Opened().Query(text, sink, only_reading);
      } catch (const MustWrite&) {
        ReopenToWrite();
      }
    }
    return Opened().Query(text, sink, options);
  }

  Space space() const override { return Opened().space(); }
  void Settle() override {
    if (is_writable_) database_->Settle();
  }

 private:
  engine::Database& Opened() const {
    if (!database_) database_.emplace(path_, storage::OpenMode::kRead);
    return *database_;
  }

  void ReopenToWrite() const {
    try {
      database_.emplace(path_, storage::OpenMode::kWrite);
    } catch (const std::exception&) {
      const Error error = CurrentError();
      Fail(error.error_class(), "this query writes, so it needs the folder to itself, but {}",
           error.what());
    }
    is_writable_ = true;
  }

  std::string path_;
  mutable std::optional<engine::Database>
      database_;  // None after a failure to open it for writing.
  mutable bool is_writable_ = false;
};

}  // namespace

std::unique_ptr<Service> OpenDatabase(const std::string& name, storage::OpenMode mode,
                                      const storage::Settings& settings) {
  if (IsAddress(name)) return remote::OpenService(name);
  if (LooksLikeHostAndPort(name) && !Exists(name)) {
    FailInput(
        "there is no such folder; start a server's address with pastdb://, or the name of a "
        "new folder with ./");
  }
  return std::make_unique<engine::Database>(name, mode, settings);
}

void RequireSettings(const Service& database, const GivenSettings& given) {
  const auto& [region_metres, tru, compression, space] = given;
  if (space && *space != database.space()) {
    FailInput(
        "this database was made with --space {}, so its coordinates are --{} and --{}; use those, "
        "or a new folder",
        SpaceName(database.space()), CoordinatesOf(database.space())[0].name,
        CoordinatesOf(database.space())[1].name);
  }
  if (!region_metres && !tru && !compression) return;
  const Value status = database.Status();
  if ((region_metres && status.Find("region") != FormatMetres(*region_metres)) ||
      (tru && status.Find("tru") != FormatDuration(*tru)) ||
      (compression && status.Find("compression") != std::string(CompressionName(*compression)))) {
    FailInput(
        "--compression, --region and --tru are fixed when a database is made, and this one has "
        "others; leave them out, or use a new folder");
  }
}

std::unique_ptr<QueryService> OpenToQuery(const std::string& name) {
  if (IsAddress(name) || !Exists(name)) return OpenToRead(name);
  return std::make_unique<QueriedFolder>(name);
}

std::unique_ptr<Service> OpenToWrite(const std::string& name, const GivenSettings& settings) {
  std::unique_ptr<Service> database = OpenDatabase(name, storage::OpenMode::kCreate, settings.Or());
  RequireSettings(*database, settings);
  return database;
}

void MergeAfterWriting(Service& database, ProgressBar& bar) {
  bar.Show("merging", std::nullopt, 0);
  try {
    database.Settle();
  } catch (const std::exception& error) {
    Say("warning: everything is stored, but merging failed, so queries may be slower: {}",
        error.what());
  }
}

void Warn(const std::string& warning) { Say("warning: {}", warning); }

void WarnOfExpired(const CommitReport& report) {
  if (report.expired_edges == 0) return;
  Say("warning: {} had already expired, being from before the horizon that --retain has set and "
      "'pastdb status' shows; a new database would keep them",
      CountOf(report.expired_edges, "edge"));
}

}  // namespace pastdb::cli
