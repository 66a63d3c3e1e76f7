// Streams a shoppers' events.csv through the C++ driver as fast as the server accepts it. Each line
// on standard input starts one pass, and gives the days by which to shift the times. Prints a line
// when the file is in memory, and when each pass is durable and visible. Batches alternate between
// the writers.

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <fstream>
#include <iostream>
#include <span>
#include <string>
#include <vector>

#include "pastdb/client.h"

namespace {

struct Event {
  std::int64_t second = 0;
  std::int32_t object = 0;
  std::int32_t location = 0;
};

std::vector<Event> ReadEvents(const char* path) {
  std::ifstream file(path);
  std::string header;
  std::getline(file, header);
  std::vector<Event> events;
  Event event;
  for (char comma = 0; file >> event.object >> comma >> event.second >> comma >> event.location;) {
    events.push_back(event);
  }
  return events;
}

}  // namespace

int main(int count, char** arguments) try {
  constexpr std::size_t kEventsInATurn = 1 << 15;
  if (count != 4) {
    std::cerr << "usage: pastdb_stream ADDRESS EVENTS WRITERS\n";
    return 2;
  }
  const std::vector<Event> events = ReadEvents(arguments[2]);
  std::vector<pastdb::client::Writer> writers;
  while (writers.size() < std::stoul(arguments[3]))
    writers.push_back(pastdb::client::Connection(arguments[1]).OpenWriter());
  std::cout << events.size() << '\n' << std::flush;
  for (int days = 0; std::cin >> days;) {
    const auto start = pastdb::client::Time() + std::chrono::days(days);
    for (std::size_t first = 0; first < events.size(); first += kEventsInATurn) {
      pastdb::client::Writer& writer = writers[first / kEventsInATurn % writers.size()];
      for (const Event& event :
           std::span(events).subspan(first, std::min(kEventsInATurn, events.size() - first))) {
        writer.AddEdge(event.object, start + std::chrono::seconds(event.second), event.location);
      }
    }
    for (pastdb::client::Writer& writer : writers) writer.Flush();
    std::cout << "flushed\n" << std::flush;
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
