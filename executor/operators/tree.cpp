// tree().

#include <string>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "base/interrupts.h"
#include "executor/base/distinct.h"
#include "executor/operators/operators.h"
#include "model/elements.h"
#include "model/limits.h"

namespace pastdb::executor {
namespace {

class TreeOperator : public Operator {
 public:
  using Operator::Operator;

 protected:
  void Consume(Batch batch) override {
    for (std::size_t row = 0; row < batch.size(); ++row) {
      const List& path = PartsOfPath(batch.values().collection(row)).objects;
      if (path.size() > limits::kTreeDepth) {
        FailInput(ErrorCode::kTooLarge, "a tree has at most {} levels; use path() for longer ones",
                  limits::kTreeDepth);
      }
      std::size_t at = 0;
      for (const Value& object : path) at = ChildOf(at, object);
      reservation().GrowTo(2 * bytes_);
    }
  }

  void End() override { EmitBuilt(Batch::OfValues(Column::Of(TakeTree(0)))); }

 private:
  struct TreeNode {
    Value object;
    std::vector<std::size_t> children;  // In the order of their first paths.
  };

  std::size_t ChildOf(std::size_t parent, const Value& object) {
    const auto [entry, is_new] =
        children_.try_emplace(std::pair(parent, CanonicalBytes(object)), nodes_.size());
    if (is_new) {
      nodes_[parent].children.push_back(nodes_.size());
      nodes_.push_back({object});
      bytes_ += sizeof(TreeNode) + sizeof *entry + entry->first.second.size() + BytesOf(object);
    }
    return entry->second;
  }

  Value TakeTree(std::size_t root) {
    interrupts_.Tick();
    Map branches;
    for (const std::size_t child : nodes_[root].children)
      branches.emplace_back(std::move(nodes_[child].object), TakeTree(child));
    return MakeTree(std::move(branches));
  }

  std::vector<TreeNode> nodes_ = std::vector<TreeNode>(1);  // The first is above the roots.
  boost::unordered_flat_map<std::pair<std::size_t, std::string>, std::size_t> children_;
  std::size_t bytes_ = 0;
  InterruptCounter interrupts_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Tree& /*op*/, const Wiring& wiring) {
  return std::make_unique<TreeOperator>(wiring);
}

}  // namespace pastdb::executor
