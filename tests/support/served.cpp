#include "tests/support/served.h"

#include <chrono>
#include <csignal>
#include <cstdlib>
#include <thread>

#include "tests/support/catch.h"

namespace pastdb::testing {
namespace {

std::uint16_t PortAfter(const std::string& log, const std::string& field) {
  const std::string before = '"' + field + R"(":"127.0.0.1:)";
  return static_cast<std::uint16_t>(std::stoi(log.substr(log.find(before) + before.size())));
}

}  // namespace

void Eventually(const std::function<bool()>& holds) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(2);
  while (!holds()) {
    Check(std::chrono::steady_clock::now() < deadline, "a condition to come true");
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
}

void MakeCertificate(const std::string& folder, const std::string& name, const std::string& hosts) {
  const std::string command = fmt::format(
      "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj "
      "/CN={1} -addext subjectAltName={2} -out '{0}/{1}.pem' -keyout '{0}/{1}.key' 2>/dev/null",
      folder, name, hosts);
  Check(std::system(command.c_str()) == 0, "openssl to make a certificate");
}

void AddUser(const std::string& folder, const std::string& name, const std::string& role,
             const std::string& password) {
  Program program(folder, {"user", "add", "users", name, "--role", role},
                  {"PASTDB_PASSWORD=" + password});
  const Outcome outcome = program.Wait();
  Check(outcome.status == 0, "a new user, not " + outcome.err);
}

Served::Served(std::string folder, std::vector<std::string> options)
    : folder_(std::move(folder)), options_(std::move(options)) {
  Start();
}

Served::~Served() {  // NOLINT(bugprone-exception-escape)
  if (!program_) return;
  const Outcome outcome = Stop();
  INFO(outcome.err);
  CHECK(outcome.status == 0);
}

void Served::Start() {
  std::vector<std::string> arguments{"serve",    "db",
                                     "--listen", fmt::format("127.0.0.1:{}", port_),
                                     "--http",   fmt::format("127.0.0.1:{}", http_port_)};
  arguments.insert(arguments.end(), options_.begin(), options_.end());
  std::string log;
  Eventually([&] {
    if (!program_) program_ = std::make_unique<Program>(folder_, arguments);
    log = program_->ErrorsSoFar();
    if (!log.starts_with("error: ")) return log.find("listening") != std::string::npos;
    program_.reset();
    // Between restarts, its port may briefly be one end of some client's connection.
    Check(log.find("in use") != std::string::npos, "the server to start, not " + log);
    return false;
  });
  port_ = PortAfter(log, "address");
  http_port_ = PortAfter(log, "http");
}

Outcome Served::Stop() {
  program_->Signal(SIGTERM);
  return std::exchange(program_, nullptr)->Wait();
}

void Served::Kill() {
  const Outcome outcome = std::exchange(program_, nullptr)->Kill();
  INFO(outcome.err);
  CHECK(outcome.status == 128 + SIGKILL);
  CHECK(outcome.err.find("Sanitizer") == std::string::npos);
}

}  // namespace pastdb::testing
