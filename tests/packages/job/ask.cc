// Loads sightings, and prints each query's results as JSON. Usage: ask ADDRESS FILE QUERY...
// It is not named .cpp, since every such file under tests/ is built into pastdb_tests.

#include <ctime>
#include <fstream>
#include <iostream>
#include <sstream>

#include <pastdb/client.h>

namespace db = pastdb::client;

int main(int argc, char** argv) {
  db::Connection connection(argv[1]);
  db::Writer writer = connection.OpenWriter();
  std::ifstream file(argv[2]);
  std::string line;
  std::getline(file, line);
  while (std::getline(file, line)) {
    std::istringstream row(line);
    std::string object, time, location, lat, lon;
    for (std::string* cell : {&object, &time, &location, &lat, &lon}) std::getline(row, *cell, ',');
    std::tm fields{};
    strptime(time.c_str(), "%FT%TZ", &fields);
    writer.SetLocation(location, db::Point{std::stod(lat), std::stod(lon)});
    writer.AddEdge(object, db::Time(std::chrono::seconds(timegm(&fields))), location);
  }
  writer.Close();
  for (int query = 3; query < argc; ++query) {
    std::cout << db::ToJson(connection.Query(argv[query]).ToList()) << '\n';
  }
}
