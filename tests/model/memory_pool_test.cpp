#include "model/memory_pool.h"

#include <array>
#include <future>

#include "model/limits.h"
#include "tests/support/served.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

constexpr std::size_t kMebibyte = 1 << 20;

// Has taken the part of its memory that is not charged.
struct ChargedAccount : MemoryAccount {
  explicit ChargedAccount(MemoryPool& pool, Holder holder = Holder::kQuery)
      : MemoryAccount(pool, holder) {
    Check(Add(limits::kUnqueuedBytes, {}), "a free allowance");
  }

  std::future<bool> Ask(std::size_t mebibytes, const Deadline& deadline = {}) {
    return std::async(std::launch::async,
                      [this, mebibytes, deadline] { return Add(mebibytes * kMebibyte, deadline); });
  }
};

TEST_CASE("Queries queue for memory, and never block each other for good") {
  MemoryPool pool;
  pool.set_limit(128 * kMebibyte);
  ChargedAccount older(pool);
  ChargedAccount younger(pool);
  const auto await_waiting = [&](std::size_t count) {
    Eventually([&] { return pool.waiting() == count; });
  };
  REQUIRE(older.Ask(50).get());
  REQUIRE(younger.Ask(50).get());

  SECTION("in order, except for modest ones") {
    ChargedAccount large(pool);
    ChargedAccount later(pool);
    auto first = large.Ask(60);
    await_waiting(1);
    auto second = later.Ask(15);
    await_waiting(2);
    CHECK(ChargedAccount(pool).Ask(1).get());
    CHECK(!older.TryAdd(4 * kMebibyte, 4 * kMebibyte));
    older.Remove(50 * kMebibyte);
    CHECK(first.get());
    CHECK(pool.reserved_bytes() == 110 * kMebibyte);
    younger.Remove(50 * kMebibyte);
    CHECK(second.get());
  }
  SECTION("until a cancel or a deadline") {
    const std::stop_source stop;
    auto cancelled = younger.Ask(50, {.stop = stop.get_token()});
    await_waiting(1);
    stop.request_stop();
    CHECK(!cancelled.get());
    CHECK(!ChargedAccount(pool).Ask(50, {After(kSecond / 100)}).get());
    CHECK(pool.reserved_bytes() == 100 * kMebibyte);
  }
  SECTION("or until another thread of the query releases enough") {
    auto waiting = younger.Ask(40);
    await_waiting(1);
    younger.Remove(40 * kMebibyte);
    CHECK(waiting.get());
  }
  SECTION("in a deadlock the younger one starts again") {
    older.AllowRestart();
    younger.AllowRestart();
    auto first = older.Ask(50);
    CHECK_THROWS_WITH(younger.Ask(50).get(), Contains("--total-memory-limit"));
    younger.Remove(100 * kMebibyte);
    CHECK(first.get());
    auto restart =
        std::async(std::launch::async, [&] { return younger.AwaitRestart(110 * kMebibyte, {}); });
    await_waiting(1);
    older.Remove(100 * kMebibyte);
    CHECK(restart.get());
    CHECK(pool.reserved_bytes() == 110 * kMebibyte);
  }
  SECTION("and if neither can, only the older one exceeds the limit") {
    auto first = older.Ask(50);
    auto second = younger.Ask(50);
    CHECK(first.get());
    CHECK(pool.reserved_bytes() == 150 * kMebibyte);
    older.Remove(100 * kMebibyte);
    CHECK(second.get());
  }
}

TEST_CASE(
    "A remote task waits for memory only for a while, since its holder may wait for the task") {
  MemoryPool pool;
  pool.set_limit(128 * kMebibyte);
  ChargedAccount holder(pool);
  REQUIRE(holder.Ask(100).get());
  const auto remote = MemoryAccount::Holder::kRemoteTask;
  CHECK(!ChargedAccount(pool, remote).Ask(40, {After(kSecond / 100)}).get());
  CHECK(pool.reserved_bytes() == 100 * kMebibyte);

  ChargedAccount local(pool);
  auto of_local = local.Ask(40);
  std::array tasks{ChargedAccount(pool, remote), ChargedAccount(pool, remote)};
  std::array of_tasks{tasks[0].Ask(40), tasks[1].Ask(40)};
  int granted = 0;
  int yielded = 0;
  for (std::future<bool>& answer : of_tasks) {
    try {
      granted += answer.get() ? 1 : 0;
    } catch (const Error& error) {
      yielded += IsYield(error) ? 1 : 0;
    }
  }
  // One may exceed the limit, and the other's query must start again. A local query waits on.
  CHECK(granted == 1);
  CHECK(yielded == 1);
  CHECK(pool.reserved_bytes() == 140 * kMebibyte);
  CHECK(pool.waiting() == 1);
  holder.Remove(100 * kMebibyte);
  CHECK(of_local.get());
}

}  // namespace
}  // namespace pastdb::testing
