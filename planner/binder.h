#pragma once

#include <cstdint>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "planner/literals.h"
#include "planner/plan.h"
#include "planner/steps.h"
#include "storage/statistics.h"

namespace pastdb::planner {

// What a pipeline gives, as far as can be told before it runs.
struct Stream {
  enum class Kind : std::uint8_t {
    kNothingYet,
    kObjects,
    kLocations,
    kVertices,
    kEdges,
    kRows,
    kMaps,
    kScalars,
    kUnknown,
  };

  struct Field {
    std::string name;
    Type type = Type::kAbsent;  // Where it is always a vertex or a time.
  };

  Type TypeOf(std::string_view name) const;

  Kind kind = Kind::kNothingYet;
  std::vector<Field> fields;  // Of edges and rows.
};

// What holds for the whole of one query.
struct Scope {
  Literals literals;
  const storage::Statistics& statistics;
  TimeRange window;
  std::vector<std::string> notices;
};

// Builds one pipeline, step by step. The bind function of a step calls it.
class Binder {
 public:
  Binder(Scope& scope, Stream input) : scope_(scope), stream_(std::move(input)) {}

  Pipeline Bind(std::span<const parser::Call> calls) &&;

  const Literals& literals() const { return scope_.literals; }
  const Stream& stream() const { return stream_; }
  Access access() const { return {scope_.window}; }

  void Add(Operator op) { pipeline_.push_back({std::move(op)}); }
  void Add(Operator op, Stream output);
  void Notice(std::string text) { scope_.notices.push_back(std::move(text)); }

  // Fails unless the stream is, or may turn out to be, one of `kinds`.
  void Require(const Step& step, std::initializer_list<Stream::Kind> kinds) const;

  // The fields of an edge, with `more` before its properties.
  std::vector<Stream::Field> EdgeFields(std::initializer_list<Stream::Field> more = {}) const;

  // The name of a property or field of the stream, with a notice if the stream has no such field.
  std::string Name(const parser::Expression& expression);

  // An anonymous traversal that starts from each traverser of the stream.
  Pipeline Nested(const parser::Expression& expression);

  // A name, T.id, T.label or an anonymous traversal.
  Selector ToSelector(const parser::Expression& expression);

 private:
  Scope& scope_;
  Stream stream_;
  Pipeline pipeline_;
};

}  // namespace pastdb::planner
