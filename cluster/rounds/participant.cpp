#include "cluster/rounds/participant.h"

#include <algorithm>

#include "base/overloaded.h"
#include "base/scheduling.h"
#include "cluster/part/backfill.h"
#include "cluster/rounds/polling.h"

namespace pastdb::cluster {

Participant::Participant(NodeId self, const Agreed& fenced, const storage::Settings& settings,
                         Part& part, Network& network, Visibility& visibility)
    : self_(self),
      part_(part),
      network_(network),
      visibility_(visibility),
      history_(part),
      shards_(self, part, network),
      mover_(self, part, network, history_, *fenced.layout),
      context_{self, settings, part, network, shards_, outbuffers_, imports_},
      revision_(fenced.revision),
      is_in_step_(part.round() == fenced.head.round) {
  if (!is_in_step_) return;
  history_.Publish(fenced.version(), fenced.layout);
  shards_.Follow(*fenced.layout, fenced.head.applied, /*is_new=*/false);
}

void Participant::Learn(const HeadVersion& version) {
  if (version.revision <= revision_) return;
  const std::scoped_lock lock(working_);
  Advance(version);
}

bool Participant::LearnBefore(const Deadline& deadline, const HeadVersion& version) {
  std::unique_lock lock(working_, std::defer_lock);
  if (!PollUntil(deadline, [&] { return version.revision <= revision_ || lock.try_lock(); }))
    return false;
  if (lock) Advance(version);
  return true;
}

void Participant::Advance(const HeadVersion& version) {
  if (version.revision <= revision_) return;
  if (worker_ && worker_->attempt() == version.attempt && worker_->prepared()) {
    Commit(version);
  } else if (worker_) {
    worker_->Abandon();
  }
  worker_.reset();
  is_in_step_ = is_in_step_ && history_.Latest().version.round == version.round;
  is_in_doubt_ = false;
  may_admit_ = false;
  revision_ = version.revision;
}

std::shared_ptr<const PinnedSnapshot> Participant::PinLatest(
    std::optional<Revision> fenced, const Deadline& deadline,
    absl::FunctionRef<HeadVersion()> read_head) {
  if ((!fenced || *fenced > revision_ || is_in_doubt_) && !CatchUpWithPeers(deadline)) {
    if (!fenced || deadline.IsOver() || !LearnBefore(deadline, read_head())) return nullptr;
  }
  return history_.Pin();
}

// The next round is prepared only by nodes that are live now and by nodes that it admits, and at
// least one of the former takes part. So a node that is not asked here can show that round only if
// a node that is asked refuses to vouch, or shows the round too.
bool Participant::CatchUpWithPeers(const Deadline& deadline) {
  // A peer that hangs delays a query by this much, before the query asks etcd or tries again.
  constexpr Micros kPeerAnswerTime = kSecond / 2;
  if (!IsLive()) return false;
  const Nodes asked = history_.Latest().layout->Live();
  std::vector<Published> replies(asked.size());
  try {
    network_.RunConcurrently(asked.size(), [&](std::size_t i) {
      replies[i] = network_.Ask(asked[i], AskPublished(), Network::NoPieces,
                                deadline.AtMost(kPeerAnswerTime));
    });
  } catch (const Error&) {
    return false;
  }
  for (const Published& reply : replies) {
    if (reply.version.round > history_.Latest().version.round &&
        !LearnBefore(deadline, reply.version))
      return false;
  }
  return std::ranges::all_of(replies, &Published::vouches) && IsLive() &&
         std::ranges::includes(asked, history_.Latest().layout->Live());
}

std::optional<PinnedSnapshot> Participant::At(const HeadVersion& version) {
  if (version.round > history_.Latest().version.round) Learn(version);
  return history_.At(version.round);
}

void Participant::Commit(const HeadVersion& version) {
  const ThreadName name("round:commit");
  const Prepare& prepared = worker_->prepared().value();
  history_.Freeze();
  worker_->Commit();
  shards_.Follow(*worker_->layout(), *prepared.applied, /*is_new=*/true);
  history_.Publish(version, worker_->layout());
  visibility_.Show(prepared.asked);
}

template <typename Phase>
Answer Participant::Run(const Phase& phase) {
  const std::scoped_lock lock(working_);
  if (phase.attempt != revision_ || !is_in_step_)
    Fail(ErrorClass::kRetry, "the round was given up");
  if (!worker_) worker_.emplace(context_, phase.attempt, history_.Latest().layout);
  Answer answer;
  try {
    answer = worker_->Run(phase);
  } catch (const Error& error) {
    // Names this node in a failure of its own disk, so that the coordinator can replace it.
    const bool is_own = dynamic_cast<const Unreachable*>(&error) == nullptr;
    if (is_own && (error.error_class() == ErrorClass::kDamage || error.code() == ErrorCode::kDisk))
      throw Unreachable(self_, fmt::format("node {}: {}", self_, error.what()));
    throw;
  }
  is_in_doubt_ = worker_->prepared().has_value();
  may_admit_ = is_in_doubt_ &&
               !std::ranges::includes(history_.Latest().layout->Live(), worker_->layout()->Live());
  return answer;
}

void Participant::Join(const Adopt& adopt) {
  const std::scoped_lock lock(working_);
  if (adopt.version.revision != revision_ || worker_ || part_.HasTakenPart())
    Fail(ErrorClass::kRetry, "the round was given up");
  part_.Adopt([&](Part::RecordSink store) {
    const auto take = [&](Answer piece) { store(std::get<CopyCommon::Reply>(std::move(piece))); };
    store(network_.Ask(adopt.source, CopyCommon{adopt.version.round}, take));
  });
  history_.Publish(adopt.version, adopt.layout);
  is_in_step_ = true;
}

Report Participant::MakeReport() {
  Report report{.is_in_step = is_in_step_, .is_blank = !part_.HasTakenPart()};
  if (!IsLive()) return report;
  report.st_edges = part_.CountEdges(Order::kST) + imports_.st_edges;
  report.is_importing = imports_.is_any_open;
  report.merging_lags = DeepestSpan(part_.Current()->contents().runs) > storage::kMostRunsInSpan;
  report.turn = turn_.state();
  visibility_.AddTo(report);
  mover_.AddTo(report);
  return report;
}

Answer Participant::Handle(const Request& request, PieceSink send) {
  const auto poll = [&](const Poll& asked) -> Answer {
    Learn(asked.version);
    Report report = MakeReport();
    if (IsLive()) shards_.AddTo(report);
    report.pins = history_.Keep(asked.pins);
    return report;
  };
  const auto submit = [&](const Submit& asked) -> Answer {
    Learn(asked.version);
    return IsLive() ? shards_.Take(asked) : Submit::Reply();
  };
  const auto append = [&](const Append& asked) -> Answer {
    Learn(asked.version);
    shards_.Log(asked);
    return Done();
  };
  const auto weigh = [&](const Weigh& /*asked*/) -> Answer {
    return Loads{{part_.EdgesByPartition(Order::kKT), part_.EdgesByPartition(Order::kST)},
                 lookups_.Take()};
  };
  const auto adopt = [&](const Adopt& asked) -> Answer {
    Join(asked);
    return Done();
  };
  const auto copy_common = [&](const CopyCommon& asked) -> Answer {
    const std::optional<PinnedSnapshot> pinned = history_.At(asked.round);
    if (!pinned) Fail(ErrorClass::kRetry, "the round was given up");
    CopyCommonRecords(*pinned->snapshot, [&](CopyCommon::Reply piece) { send(std::move(piece)); });
    return CopyCommon::Reply();
  };
  const auto copy_out = [&](const CopyOut& asked) -> Answer {
    Learn(asked.version);
    return mover_.Send(asked, send);
  };
  const auto pull = [&](const Pull& asked) -> Answer { return outbuffers_.Send(asked, send); };
  const auto grant = [&](const GrantTurn& /*asked*/) -> Answer {
    turn_.Grant();
    return Done();
  };
  const auto published = [&](const AskPublished& /*asked*/) -> Answer {
    const bool vouches = !may_admit_ && is_in_step_;  // Read first: Learn clears it last.
    return Published{history_.Latest().version, vouches};
  };
  const auto phase = [&](const auto& asked) -> Answer {
    if constexpr (requires { asked.attempt; }) return Run(asked);
    Fail(ErrorClass::kInternal,
         "internal error, please report it: a request reached the wrong handler");
  };
  return std::visit(Overloaded{poll, submit, append, weigh, adopt, copy_common, copy_out, pull,
                               grant, published, phase},
                    request);
}

}  // namespace pastdb::cluster
