#pragma once

#include <array>
#include <atomic>
#include <map>
#include <mutex>

#include "cluster/part/round_transaction.h"
#include "cluster/rounds/import_round.h"
#include "cluster/rounds/log_shards.h"

namespace pastdb::cluster {

// The payloads that wait to be pulled from a node. Safe on any number of threads.
class Outbuffers {
 public:
  // Returns the receivers.
  Nodes Offer(Attempt attempt, Leg leg, PayloadsByImport payloads);

  Pulled Send(const Pull& pull, PieceSink send);
  void Clear();

 private:
  std::atomic<bool> is_busy_ = false;
  std::mutex mutex_;  // Guards the rest.
  Attempt attempt_ = 0;
  std::array<std::map<NodeId, std::vector<ShufflePayload>>, 2> payloads_;  // By leg.
};

// One node's work in one attempt at a round. Each phase may run once, in order, on one thread.
//
// The paper shuffles straight from the logs to both copies. Here edges go by way of their object's
// primary, which stores the KT copy: only there can a key become an id.
class RoundWorker {
 public:
  struct Context {
    NodeId self;
    const storage::Settings& settings;
    Part& part;
    Network& network;
    LogShards& shards;
    Outbuffers& outbuffers;
    OpenImports& imports;
  };

  RoundWorker(const Context& context, Attempt attempt, std::shared_ptr<const Layout> layout)
      : context_(context),
        attempt_(attempt),
        layout_(std::move(layout)),
        imports_(context.imports, context.part.store()) {}

  CutLogShards Run(const Cut& cut);
  FoundIds Run(const LookUpIds& lookup);
  Resolved Run(const Resolve& resolve);
  Identified Run(const Identify& identify);
  Done Run(const Prepare& prepare);

  Attempt attempt() const { return attempt_; }
  const std::shared_ptr<const Layout>& layout() const { return layout_; }
  const std::optional<Prepare>& prepared() const { return prepared_; }

  // Does nothing if an earlier call has succeeded.
  void Commit();
  void Abandon();

 private:
  enum class Phase : std::uint8_t { kStart, kCut, kLookUpIds, kResolve, kIdentify, kPrepare };

  void Enter(Phase phase);
  void AddChanges(const StreamedRows& rows, CommonChanges& changes) const;

  // Returns the payloads in the order of their sources.
  std::vector<ShufflePayload> PullFrom(const Nodes& sources, Leg leg);

  Context context_;
  Attempt attempt_;
  std::shared_ptr<const Layout> layout_;  // The layout after this round, if it commits.
  Phase phase_ = Phase::kStart;
  std::vector<StreamedRows> rows_;
  std::shared_ptr<const storage::Mutations> mutations_;
  std::vector<storage::ShuffleBatch> survivors_;
  ImportRound imports_;
  std::optional<RoundTransaction> transaction_;
  std::optional<Prepare> prepared_;
};

}  // namespace pastdb::cluster
