// The totals of all meetings, by a sweep over plain arrays in memory: the yardstick for meetings().
//
//   pastdb_sweep EVENTS LOCATIONS SECONDS METRES THREADS
//
// Both files are CSV with a header and integer keys. If LOCATIONS has no rows, the events have
// coordinates. The program sorts the edges by place and time, and prints their number. It then
// answers each input line "START END" with the meetings, their seconds and their pairs of edges in
// that window. The gap equals SECONDS.
//
// Two edges that meet are an interval of time, and a meeting is a run of one pair's intervals.
// Threads take chunks of time. A chunk counts the intervals that start in it, and reads back far
// enough to know whether each one extends a meeting.

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <fstream>
#include <iostream>
#include <map>
#include <numbers>
#include <numeric>
#include <span>
#include <stdexcept>
#include <string>
#include <thread>
#include <tuple>
#include <utility>
#include <vector>

namespace {

constexpr double kEarthMetres = 6'371'008.8;
constexpr double kCellMetres = 500;
// A chunk should fit the cache, but still outweigh its margins and its searches of each place.
constexpr int64_t kChunkEdges = 1 << 15;
constexpr int64_t kChunkEdgesPerPlace = 64;
constexpr int64_t kChunkReaches = 24;

using Point = std::array<double, 3>;

Point UnitVector(double lat, double lon) {
  lat *= std::numbers::pi / 180;
  lon *= std::numbers::pi / 180;
  return {std::cos(lat) * std::cos(lon), std::cos(lat) * std::sin(lon), std::sin(lat)};
}

double ChordSquared(const Point& a, const Point& b) {
  const double x = a[0] - b[0], y = a[1] - b[1], z = a[2] - b[2];
  return x * x + y * y + z * z;
}

struct Edge {
  int32_t time;
  uint32_t object;
};

// A named location, or a grid cell of raw points.
struct Place {
  std::vector<Edge> edges;           // In time order.
  std::vector<Point> points;         // Of each edge, in a cell only.
  std::vector<uint32_t> neighbours;  // Itself, and those with a lower number.
};

struct Data {
  std::vector<Place> places;
  bool is_raw = false;
  int32_t reach = 0;
  double chord_squared = 0;
  uint32_t objects = 0;
};

template <size_t kColumns, typename Visit>
void ForEachRow(const char* path, Visit visit) {
  std::ifstream file(path);
  std::string line;
  if (!std::getline(file, line)) throw std::runtime_error(std::string("cannot read ") + path);
  while (std::getline(file, line)) {
    std::array<double, kColumns> row;
    const char *at = line.data(), *end = at + line.size();
    for (double& field : row) {
      const auto [next, error] = std::from_chars(at, end, field);
      if (error != std::errc()) throw std::runtime_error("not a row of numbers: " + line);
      at = next + (next != end);
    }
    visit(row);
  }
}

void AddEdge(Data& data, Place& place, double object, double time) {
  const Edge edge{static_cast<int32_t>(time), static_cast<uint32_t>(object)};
  if (!place.edges.empty() && edge.time < place.edges.back().time) {
    throw std::runtime_error("the events are not in time order");
  }
  place.edges.push_back(edge);
  data.objects = std::max(data.objects, edge.object + 1);
}

void LoadNamed(Data& data, const char* events, const std::vector<Point>& locations) {
  data.places.resize(locations.size());
  for (uint32_t a = 0; a < locations.size(); ++a) {
    for (uint32_t b = 0; b <= a; ++b) {
      if (ChordSquared(locations[a], locations[b]) <= data.chord_squared) {
        data.places[a].neighbours.push_back(b);
      }
    }
  }
  ForEachRow<3>(events, [&](const auto& row) {
    AddEdge(data, data.places.at(static_cast<size_t>(row[2])), row[0], row[1]);
  });
}

void LoadRaw(Data& data, const char* events) {
  const double side = std::max(kCellMetres / kEarthMetres, std::sqrt(data.chord_squared));
  std::map<std::array<int, 3>, uint32_t> cells;
  ForEachRow<4>(events, [&](const auto& row) {
    const Point point = UnitVector(row[2], row[3]);
    const auto axis = [&](int i) { return static_cast<int>(std::floor(point[i] / side)); };
    const auto [cell, is_new] = cells.try_emplace({axis(0), axis(1), axis(2)}, cells.size());
    Place& place = is_new ? data.places.emplace_back() : data.places[cell->second];
    AddEdge(data, place, row[0], row[1]);
    place.points.push_back(point);
  });
  for (const auto& [at, number] : cells) {
    for (int i = 0; i < 27; ++i) {
      const auto other = cells.find({at[0] + i % 3 - 1, at[1] + i / 3 % 3 - 1, at[2] + i / 9 - 1});
      if (other != cells.end() && other->second <= number) {
        data.places[number].neighbours.push_back(other->second);
      }
    }
  }
}

std::span<const Edge> During(std::span<const Edge> edges, int32_t start, int32_t end) {
  return {std::ranges::lower_bound(edges, start, {}, &Edge::time),
          std::ranges::lower_bound(edges, end, {}, &Edge::time)};
}

struct Totals {
  int64_t meetings = 0, seconds = 0, pairs = 0;

  Totals operator+(const Totals& other) const {
    return {meetings + other.meetings, seconds + other.seconds, pairs + other.pairs};
  }
};

// One thread's buffers and totals.
class Sweeper {
 public:
  explicit Sweeper(const Data& data)
      : data_(data), reach_(data.reach), slices_(data.places.size()), firsts_(slices_.size()) {}

  // Counts the intervals that start in [start, end), among the edges in [from, to).
  void Sweep(int32_t from, int32_t start, int32_t end, int32_t to) {
    start_ = start;
    end_ = end;
    intervals_.clear();
    uint32_t edges = 0;
    for (size_t p = 0; p < slices_.size(); ++p) {
      slices_[p] = During(data_.places[p].edges, from, to);
      firsts_[p] = edges;
      edges += slices_[p].size();
    }
    if (edges == 0) return;
    if (!data_.is_raw) RateEdges(from, to, edges);
    for (uint32_t p = 0; p < slices_.size(); ++p) {
      if (slices_[p].empty()) continue;
      for (const uint32_t q : data_.places[p].neighbours) {
        if (!slices_[q].empty()) data_.is_raw ? JoinCells(p, q) : JoinLocations(p, q);
      }
    }
    CountLonePairs();
    CountRuns();
  }

  Totals totals() const { return totals_; }

 private:
  struct Interval {
    uint64_t pair;
    int32_t start, end;
  };
  struct Visit {
    Edge edge;
    uint32_t index;
  };

  static uint64_t Hash(uint64_t pair) { return pair * 0x9E3779B97F4A7C15; }

  static Interval IntervalOf(Edge a, Edge b) {
    return {uint64_t{std::min(a.object, b.object)} << 32 | std::max(a.object, b.object),
            std::min(a.time, b.time), std::max(a.time, b.time)};
  }

  // Rates an edge 2 if its object has another within two reaches, 1 within three, and otherwise 0.
  // An interval whose two edges rate less than 2 together is a whole meeting.
  void RateEdges(int32_t from, int32_t to, uint32_t edges) {
    // A coarse order in time is cheaper, and its slack only ever raises a rating.
    const int shift = std::bit_width(static_cast<uint32_t>(reach_) / 64), slack = (2 << shift) - 2;
    offsets_.assign(((to - from) >> shift) + 2, 0);
    for (const auto slice : slices_) {
      for (const Edge edge : slice) ++offsets_[((edge.time - from) >> shift) + 1];
    }
    std::partial_sum(offsets_.begin(), offsets_.end(), offsets_.begin());
    by_time_.resize(edges);
    uint32_t index = 0;
    for (const auto slice : slices_) {
      for (Edge edge : slice) by_time_[offsets_[(edge.time - from) >> shift]++] = {edge, index++};
    }
    ratings_.assign(edges, 0);
    latest_.resize(data_.objects);
    for (uint32_t i = 0; i < edges; ++i) {
      const Visit& visit = by_time_[i];
      const uint32_t before = std::exchange(latest_[visit.edge.object], i);
      // An entry from an earlier chunk fails this test.
      if (before >= i || by_time_[before].edge.object != visit.edge.object) continue;
      const int32_t apart = visit.edge.time - by_time_[before].edge.time - slack;
      const uint8_t rating = (apart <= 2 * reach_) + (apart <= 3 * reach_);
      uint8_t& earlier = ratings_[by_time_[before].index];
      earlier = std::max(earlier, rating);
      ratings_[visit.index] = rating;
    }
  }

  // Calls visit(i, low, high) with the edges of place q that are in reach of edge i of place p.
  template <typename Visitor>
  void ForEachWindow(uint32_t p, uint32_t q, Visitor visit) const {
    const auto a = slices_[p], b = slices_[q];
    const int32_t reach = reach_;
    size_t low = 0, high = 0;
    for (size_t i = 0; i < a.size(); ++i) {
      while (low < b.size() && b[low].time < a[i].time - reach) ++low;
      if (low == b.size()) return;
      if (p == q) {
        high = i;
      } else {
        high = std::max(high, low);
        while (high < b.size() && b[high].time <= a[i].time + reach) ++high;
      }
      visit(i, low, high);
    }
  }

  void JoinLocations(uint32_t p, uint32_t q) {
    const Edge *a = slices_[p].data(), *b = slices_[q].data();
    const uint8_t *a_ratings = &ratings_[firsts_[p]], *b_ratings = &ratings_[firsts_[q]];
    const int32_t start = start_, end = end_;
    Totals lone;
    ForEachWindow(p, q, [&](size_t i, size_t low, size_t high) {
      for (size_t j = low; j < high; ++j) {
        const int32_t first = std::min(a[i].time, b[j].time);
        if (a_ratings[i] + b_ratings[j] < 2) {
          const bool counts = first >= start && first < end;
          lone.meetings += counts;
          lone.seconds += counts * std::abs(a[i].time - b[j].time);
        } else if (a[i].object != b[j].object && first < end) {
          totals_.pairs += first >= start;
          intervals_.push_back(IntervalOf(a[i], b[j]));
        }
      }
    });
    lone.pairs = lone.meetings;
    totals_ = totals_ + lone;
  }

  void JoinCells(uint32_t p, uint32_t q) {
    const Edge *a = slices_[p].data(), *b = slices_[q].data();
    const Point* a_points = &data_.places[p].points[a - data_.places[p].edges.data()];
    const Point* b_points = &data_.places[q].points[b - data_.places[q].edges.data()];
    const double most = data_.chord_squared;
    ForEachWindow(p, q, [&](size_t i, size_t low, size_t high) {
      for (size_t j = low; j < high; ++j) {
        if (a[i].object != b[j].object && ChordSquared(a_points[i], b_points[j]) <= most) {
          Extend(IntervalOf(a[i], b[j]));
        }
      }
    });
  }

  // Tracks meet for many seconds on end, so most intervals merge into their pair's latest.
  void Extend(const Interval& next) {
    if (next.start >= end_) return;
    totals_.pairs += next.start >= start_;
    size_t& slot = recent_[Hash(next.pair) >> 56];
    if (slot < intervals_.size()) {
      Interval& last = intervals_[slot];
      if (last.pair == next.pair && (last.start >= start_) == (next.start >= start_) &&
          next.start - last.end <= reach_ && last.start - next.end <= reach_) {
        last = {last.pair, std::min(last.start, next.start), std::max(last.end, next.end)};
        return;
      }
    }
    slot = intervals_.size();
    intervals_.push_back(next);
  }

  // Counts and removes the intervals whose hash shows them to be their pair's only one.
  void CountLonePairs() {
    const int bits = std::bit_width(intervals_.size()) + 3;
    seen_.assign(size_t{1} << bits, 0);
    const auto seen = [&](const Interval& each) -> uint8_t& {
      return seen_[Hash(each.pair) >> (64 - bits)];
    };
    for (const Interval& each : intervals_) seen(each) += seen(each) < 2;
    size_t kept = 0;
    for (const Interval& each : intervals_) {
      if (seen(each) > 1) {
        intervals_[kept++] = each;
      } else if (each.start >= start_) {
        totals_ = totals_ + Totals{1, each.end - each.start, 0};
      }
    }
    intervals_.resize(kept);
  }

  void CountRuns() {
    std::ranges::sort(intervals_, [](const Interval& a, const Interval& b) {
      return std::tie(a.pair, a.start) < std::tie(b.pair, b.start);
    });
    Interval run{};  // No pair is 0, since its objects differ.
    for (const Interval& each : intervals_) {
      const bool is_new = each.pair != run.pair || each.start - run.end > reach_;
      if (is_new) run = {each.pair, each.start, each.start};
      if (each.start >= start_) {
        totals_ = totals_ + Totals{is_new, std::max(0, each.end - run.end), 0};
      }
      run.end = std::max(run.end, each.end);
    }
  }

  const Data& data_;
  const int32_t reach_;
  int32_t start_ = 0, end_ = 0;
  Totals totals_;
  std::vector<std::span<const Edge>> slices_;  // Each place's edges in the chunk.
  std::vector<uint32_t> firsts_;               // Where each slice starts in ratings_.
  std::vector<uint32_t> offsets_, latest_;
  std::vector<Visit> by_time_;
  std::vector<uint8_t> ratings_, seen_;
  std::vector<Interval> intervals_;
  std::array<size_t, 256> recent_{};
};

Totals TotalsDuring(const Data& data, int32_t start, int32_t end, int threads) {
  int64_t edges = 0;
  for (const Place& place : data.places) edges += During(place.edges, start, end).size();
  const int64_t seconds = end - start;
  const int64_t least_edges = std::max(kChunkEdges, kChunkEdgesPerPlace * std::ssize(data.places));
  const int64_t most = std::min(edges / least_edges, seconds / (kChunkReaches * data.reach + 1));
  const int64_t chunks = (most / threads + 1) * threads;
  const auto border = [&](int64_t i) { return static_cast<int32_t>(start + seconds * i / chunks); };

  std::atomic<int64_t> next = 0;
  std::vector<Totals> totals(threads);
  std::vector<std::jthread> workers;
  for (Totals& result : totals) {
    workers.emplace_back([&] {
      Sweeper sweeper(data);
      for (int64_t i = next++; i < chunks; i = next++) {
        sweeper.Sweep(std::max(start, border(i) - 2 * data.reach), border(i), border(i + 1),
                      std::min(end, border(i + 1) + data.reach));
      }
      result = sweeper.totals();
    });
  }
  workers.clear();
  return std::accumulate(totals.begin(), totals.end(), Totals{});
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 6) throw std::runtime_error("give EVENTS LOCATIONS SECONDS METRES THREADS");
  std::vector<Point> locations;
  ForEachRow<3>(argv[2], [&](const auto& row) {
    if (row[0] != locations.size()) throw std::runtime_error("number the locations from 0");
    locations.push_back(UnitVector(row[1], row[2]));
  });
  Data data;
  data.is_raw = locations.empty();
  data.reach = std::stoi(argv[3]);
  data.chord_squared = std::pow(2 * std::sin(std::stod(argv[4]) / kEarthMetres / 2), 2);
  data.is_raw ? LoadRaw(data, argv[1]) : LoadNamed(data, argv[1], locations);
  size_t edges = 0;
  for (const Place& place : data.places) edges += place.edges.size();
  std::cout << edges << '\n' << std::flush;
  for (int32_t start, end; std::cin >> start >> end;) {
    const Totals totals = TotalsDuring(data, start, end, std::max(1, std::stoi(argv[5])));
    std::cout << totals.meetings << ' ' << totals.seconds << ' ' << totals.pairs << '\n'
              << std::flush;
  }
} catch (const std::exception& error) {
  std::cerr << "pastdb_sweep: " << error.what() << '\n';
  return 1;
}
