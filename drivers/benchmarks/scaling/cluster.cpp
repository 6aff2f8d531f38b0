#include <linewise/drivers/benchmarks/scaling/cluster.hpp>

#include <algorithm>
#include <cmath>

namespace linewise::scaling {
namespace {

// The messages of a step share a link. It starts when all of them are ready, and they end together.
struct Link {
  double start = 0;
  double busy = 0;

  void carry(double ready, double seconds) {
    start = std::max(start, ready);
    busy += seconds;
  }
  double end() const { return start + busy; }
};

class Replay {
 public:
  Replay(const Cluster& cluster, const Schedule& schedule)
      : cluster_(cluster),
        schedule_(schedule),
        ranks_(ranks_in(schedule.shape)),
        clock_(ranks_),
        leaving_(node_of(ranks_ - 1) + 1),
        arriving_(leaving_.size()),
        copying_(ranks_) {}

  double run() {
    for (const Step& step : schedule_.steps) {
      work(step);
      step.reduced_bytes > 0 ? reduce(step.reduced_bytes) : exchange(step);
    }
    return std::ranges::max(clock_);
  }

 private:
  struct Sent {
    int from;
    int to;
    double bytes;
  };

  int node_of(int rank) const { return rank / cluster_.ranks_per_node; }
  bool is_local(const Sent& sent) const { return node_of(sent.from) == node_of(sent.to); }

  void work(const Step& step) {
    for (int rank = 0; rank < ranks_; ++rank) {
      if (step.involves(place_of(rank, schedule_.shape))) clock_[rank] += step.seconds;
    }
  }

  // Up a tree within each node, by recursive doubling among the nodes, and down again.
  void reduce(double bytes) {
    const auto tree = [&](int members, double latency, double bandwidth) {
      return std::ceil(std::log2(members)) *
             (latency + 2 * cluster_.per_message + bytes / bandwidth);
    };
    const double within = tree(std::min(ranks_, cluster_.ranks_per_node), cluster_.local_latency,
                               cluster_.local_bandwidth);
    const double among = tree(node_of(ranks_ - 1) + 1, cluster_.latency, cluster_.bandwidth);
    std::ranges::fill(clock_, std::ranges::max(clock_) + 2 * within + among);
  }

  // A message leaves when both of its ranks have come to the step, and both wait for it to arrive.
  void exchange(const Step& step) {
    post(step);
    for (const Sent& sent : sent_) {
      const double ready = std::max(clock_[sent.from], clock_[sent.to]);
      if (is_local(sent)) {
        copying_[sent.to].carry(ready, sent.bytes / cluster_.local_bandwidth);
      } else {
        leaving_[node_of(sent.from)].carry(ready, sent.bytes / cluster_.bandwidth);
        arriving_[node_of(sent.to)].carry(ready, sent.bytes / cluster_.bandwidth);
      }
    }
    for (const Sent& sent : sent_) {
      for (const int rank : {sent.from, sent.to}) {
        clock_[rank] = std::max(clock_[rank], arrival_of(sent));
      }
    }
    for (std::vector<Link>* const links : {&leaving_, &arriving_, &copying_}) {
      for (Link& link : *links) link = {.start = link.end()};
    }
  }

  void post(const Step& step) {
    sent_.clear();
    for (int from = 0; from < ranks_; ++from) {
      schedule_.for_each_sent(step, from, [&](int to, Index bytes) {
        sent_.push_back({from, to, static_cast<double>(bytes)});
        for (const int rank : {from, to}) clock_[rank] += cluster_.per_message;
      });
    }
  }

  double arrival_of(const Sent& sent) const {
    if (is_local(sent)) return copying_[sent.to].end() + cluster_.local_latency;
    return std::max(leaving_[node_of(sent.from)].end(), arriving_[node_of(sent.to)].end()) +
           cluster_.latency;
  }

  const Cluster& cluster_;
  const Schedule& schedule_;
  int ranks_;
  std::vector<double> clock_;  // of each rank
  std::vector<Link> leaving_;  // of each node
  std::vector<Link> arriving_;
  std::vector<Link> copying_;  // of each rank
  std::vector<Sent> sent_;
};

}  // namespace

double seconds_on(const Cluster& cluster, const Schedule& schedule) {
  return Replay(cluster, schedule).run();
}

}  // namespace linewise::scaling
