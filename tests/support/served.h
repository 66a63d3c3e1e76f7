#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "tests/support/program.h"

namespace pastdb::testing {

// Polls until `holds` returns true. Fails after a generous timeout.
void Eventually(const std::function<bool()>& holds);

// Writes a self-signed NAME.pem, and NAME.key, into `folder`.
void MakeCertificate(const std::string& folder, const std::string& name,
                     const std::string& hosts = "DNS:localhost,IP:127.0.0.1");

// Adds a user to the file `users` in `folder`.
void AddUser(const std::string& folder, const std::string& name, const std::string& role,
             const std::string& password);

// The real `pastdb serve` of `db` in `folder`, on loopback. Its ports stay the same over restarts.
class Served {
 public:
  explicit Served(std::string folder, std::vector<std::string> options = {});

  // Requires a clean shutdown, which is also when the sanitizers report.
  ~Served();

  std::uint16_t port() const { return port_; }
  std::uint16_t http_port() const { return http_port_; }
  std::string address() const { return "pastdb://127.0.0.1:" + std::to_string(port_); }
  Program& program() { return *program_; }

  void Start();
  Outcome Stop();
  void Kill();

 private:
  std::string folder_;
  std::vector<std::string> options_;
  std::uint16_t port_ = 0;
  std::uint16_t http_port_ = 0;
  std::unique_ptr<Program> program_;
};

}  // namespace pastdb::testing
