#include "tests/support/clustered.h"

#include <algorithm>

#include "clients/cpp/remote/remote_service.h"
#include "protocol/socket.h"

namespace pastdb::testing {

EtcdServer::EtcdServer(const std::string& certificate, const std::vector<std::string>& options) {
  Eventually([&] {
    if (!program_) {
      const auto free_url = [](std::string_view scheme) {
        return fmt::format("{}://127.0.0.1:{}", scheme, protocol::Listener({"127.0.0.1"}).port());
      };
      url_ = free_url(certificate.empty() ? "http" : "https");
      const std::string peer = free_url("http");
      std::vector<std::string> arguments{"--data-dir=etcd",
                                         "--listen-client-urls=" + url_,
                                         "--advertise-client-urls=" + url_,
                                         "--listen-peer-urls=" + peer,
                                         "--initial-advertise-peer-urls=" + peer,
                                         "--initial-cluster=default=" + peer,
                                         "--heartbeat-interval=10",
                                         "--election-timeout=100"};
      arguments.insert(arguments.end(), options.begin(), options.end());
      if (!certificate.empty()) {
        arguments.insert(
            arguments.end(),
            {"--cert-file=" + certificate + ".pem", "--key-file=" + certificate + ".key",
             "--trusted-ca-file=" + certificate + ".pem", "--client-cert-auth"});
      }
      program_ =
          std::make_unique<Program>(folder_.path(), arguments, std::vector<std::string>(), "etcd");
    }
    const std::string log = program_->ErrorsSoFar();
    if (log.find("already in use") != std::string::npos) program_.reset();
    return log.find("ready to serve client requests") != std::string::npos;
  });
}

Clustered::Clustered(std::size_t nodes, std::vector<std::string> options,
                     const std::string& certificate)
    : etcd_(certificate), options_(std::move(options)) {
  options_.insert(options_.end(), {"--etcd", etcd_.url(), "--expect", std::to_string(nodes)});
  if (!certificate.empty()) {
    options_.insert(options_.end(), {"--tls-cert", certificate + ".pem", "--tls-key",
                                     certificate + ".key", "--tls-ca", certificate + ".pem"});
    address_options_ = "?ca=" + certificate + ".pem";
  }
  while (nodes_.size() < nodes) Add();
  AwaitSettled(nodes);
}

std::string Clustered::address() const {
  std::string address;
  for (const Served& node : nodes_)
    address += fmt::format("{}127.0.0.1:{}", address.empty() ? "pastdb://" : ",", node.port());
  return address + address_options_;
}

Served& Clustered::Add(const std::vector<std::string>& more_options) {
  std::vector<std::string> options = options_;
  options.insert(options.end(), more_options.begin(), more_options.end());
  std::filesystem::create_directory(folder(nodes_.size()));
  return nodes_.emplace_back(folder(nodes_.size()), options);
}

Value Clustered::AwaitSettled(std::size_t nodes) const {
  Value status;
  Eventually([&] {
    try {
      status = remote::OpenService(address())->Status();
    } catch (const Error& error) {
      if (error.error_class() != ErrorClass::kRetry) throw;
      return false;
    }
    const List& all = status.Find("nodes").As<List>();
    const auto in_state = [&](const char* state) {
      return static_cast<std::size_t>(std::ranges::count_if(
          all, [&](const Value& node) { return node.Find("state") == state; }));
    };
    return status.Find("healthy") == true && status.Find("settled") == true &&
           in_state("up") == nodes && nodes + in_state("drained") == all.size();
  });
  return status;
}

}  // namespace pastdb::testing
