// Penalties whose slope is piecewise linear: lasso, MCP, SCAD and capped l1.
#pragma once

#include "penalty/profile.h"

namespace sievepath {

class Piecewise final : public Profile {
 public:
  static Piecewise lasso() { return Piecewise({{kInfinity, 1, 0}}); }
  static Piecewise capped(double gamma) { return Piecewise({{gamma, 1, 0}, {kInfinity, 0, 0}}); }
  static Piecewise mcp(double gamma) {
    return Piecewise({{gamma, 1, -1 / gamma}, {kInfinity, 0, 0}});
  }
  static Piecewise scad(double gamma) {
    return Piecewise(
        {{1, 1, 0}, {gamma, gamma / (gamma - 1), -1 / (gamma - 1)}, {kInfinity, 0, 0}});
  }

  bool convex() const override { return segments_.size() == 1; }

  double value(double t, double l) const override {
    double amount = 0, begin = 0;
    for (const Segment& s : segments_) {
      const double end = std::min(t, s.end * l);
      amount += (end - begin) * (s.height * l + s.curvature * (end + begin) / 2);
      if (end == t) break;
      begin = end;
    }
    return amount;
  }

  double slope(double t, double l) const override {
    const Segment& s = segments_[locate(t, l)];
    return s.height * l + s.curvature * t;
  }

  Piece piece(double t, double l) const override {
    const int id = locate(t, l);
    return {id, id == 0 ? 0 : segments_[id - 1].end * l, segments_[id].end * l,
            segments_[id].curvature};
  }

  // Walks uphill in t and compares the local minima. Comparing nothing else keeps a convex case,
  // which has only one, exact to rounding.
  double prox(double u, double step, double l, double cap) const override {
    double best = -1, begin = 0;
    const auto consider = [&](double t) {
      const auto cost = [&](double x) { return x * (x / 2 - u) + step * value(x, l); };
      if (best < 0 || cost(t) < cost(best)) best = t;
    };
    if (u <= step * l) consider(0);
    for (const Segment& s : segments_) {
      const double end = std::min(cap, s.end * l);
      const double bend = 1 + step * s.curvature, pull = u - step * s.height * l;
      if (bend > 0 && pull > bend * begin && pull <= bend * end) consider(pull / bend);
      if (end == cap) {
        if (pull > bend * end) consider(cap);
        break;
      }
      begin = end;
    }
    return best >= 0 ? best : nearest_knot(u, step, l, cap);
  }

 private:
  // Up to t = end * l, the slope is height * l + curvature * t.
  struct Segment {
    double end, height, curvature;
  };

  explicit Piecewise(std::vector<Segment> segments) : segments_(std::move(segments)) {}

  int locate(double t, double l) const {
    int id = 0;
    while (id + 1 < length(segments_) && t >= segments_[id].end * l) ++id;
    return id;
  }

  // Rounding can hide a minimum that lies exactly between two segments.
  double nearest_knot(double u, double step, double l, double cap) const {
    double best = 0, least = kInfinity;
    for (const Segment& s : segments_) {
      const double t = std::min(cap, s.end * l);
      const double gap = std::abs(t - u + step * slope(t, l));
      if (gap < least) best = t, least = gap;
    }
    return best;
  }

  std::vector<Segment> segments_;
};

}  // namespace sievepath
