#pragma once

#include <deque>
#include <memory>
#include <string>
#include <vector>

#include "model/value.h"
#include "tests/support/served.h"

namespace pastdb::testing {

// A real etcd on loopback. With a `certificate` from MakeCertificate, it speaks only TLS, and only
// to clients that present the same certificate.
class EtcdServer {
 public:
  explicit EtcdServer(const std::string& certificate = "",
                      const std::vector<std::string>& options = {});

  const std::string& url() const { return url_; }
  void Signal(int signal) const { program_->Signal(signal); }

 private:
  ScratchFolder folder_;
  std::string url_;
  std::unique_ptr<Program> program_;
};

// Real nodes that have formed a cluster.
class Clustered {
 public:
  explicit Clustered(std::size_t nodes, std::vector<std::string> options = {},
                     const std::string& certificate = "");

  // The address of all nodes, running or not, or of one node.
  std::string address() const;
  std::string address(std::size_t index) const {
    return nodes_[index].address() + address_options_;
  }

  Served& node(std::size_t index) { return nodes_[index]; }
  std::string folder(std::size_t index) const { return scratch_ / std::to_string(index); }
  const EtcdServer& etcd() const { return etcd_; }
  const std::string& etcd_url() const { return etcd_.url(); }
  const std::vector<std::string>& options() const { return options_; }

  Served& Add(const std::vector<std::string>& more_options = {});

  // Returns the status once `nodes` nodes are up, every copy is in place and no move is running.
  Value AwaitSettled(std::size_t nodes) const;

 private:
  ScratchFolder scratch_;
  EtcdServer etcd_;
  std::vector<std::string> options_;
  std::string address_options_;
  std::deque<Served> nodes_;
};

}  // namespace pastdb::testing
