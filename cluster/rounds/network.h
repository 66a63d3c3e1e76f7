#pragma once

#include <cstddef>

#include <absl/functional/function_ref.h>

#include "base/deadline.h"
#include "base/interface.h"
#include "cluster/rounds/messages.h"
#include "model/limits.h"

namespace pastdb::cluster {

inline Deadline UntilStalled() { return {After(limits::kStalledTime)}; }

// A node did not answer, or no longer has the data asked for. The request may have taken effect.
class Unreachable : public Error {
 public:
  Unreachable(NodeId node, const std::string& message)
      : Error(ErrorClass::kRetry, message), node_(node) {}

  NodeId node() const { return node_; }

 private:
  NodeId node_;
};

// The exception that is being handled, as data.
inline Failure CurrentFailure() {
  try {
    throw;
  } catch (const Unreachable& error) {
    return {error.error_class(), error.code(), error.what(), error.node()};
  } catch (const std::exception&) {
    const Error error = CurrentError();
    return {error.error_class(), error.code(), error.what()};
  }
}

[[noreturn]] inline void Throw(const Failure& failure) {
  if (failure.unreachable != kNoNode) throw Unreachable(failure.unreachable, failure.message);
  throw Error(failure.error_class, failure.message, failure.code);
}

using PieceSink = absl::FunctionRef<void(Answer)>;

// Sockets, or the simulation's stand-in. Thread-safe.
class Network : public Interface {
 public:
  // Throws the other node's error, or Unreachable. The request may still arrive after Unreachable.
  virtual Answer Call(NodeId node, const Request& request, PieceSink take,
                      const Deadline& deadline) = 0;

  // As Workers::RunAll.
  virtual void RunConcurrently(std::size_t count, absl::FunctionRef<void(std::size_t)> task) = 0;

  template <typename Asked>
  typename Asked::Reply Ask(NodeId node, Asked request, PieceSink take = NoPieces,
                            const Deadline& deadline = {}) {
    return std::get<typename Asked::Reply>(Call(node, std::move(request), take, deadline));
  }

  static void NoPieces(const Answer& /*piece*/) { Check(false, "an answer in one piece"); }
};

}  // namespace pastdb::cluster
