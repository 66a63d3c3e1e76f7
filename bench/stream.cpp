// Streams a shoppers' events.csv through the C++ driver as fast as the server takes it, once for
// each line on standard input, which says by how many days to shift the times. It prints a line
// when the file is in memory, and after each pass once that is durable and visible.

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
  if (count != 3) {
    std::cerr << "usage: pastdb_stream ADDRESS EVENTS\n";
    return 2;
  }
  const std::vector<Event> events = ReadEvents(arguments[2]);
  pastdb::client::Writer writer = pastdb::client::Connection(arguments[1]).OpenWriter();
  std::cout << events.size() << '\n' << std::flush;
  for (int days = 0; std::cin >> days;) {
    const auto start = pastdb::client::Time() + std::chrono::days(days);
    for (const Event& event : events) {
      writer.AddEdge(event.object, start + std::chrono::seconds(event.second), event.location);
    }
    writer.Flush();
    std::cout << "flushed\n" << std::flush;
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
