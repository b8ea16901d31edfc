// Penalties whose slope is piecewise linear: lasso, MCP, SCAD and capped l1.
#pragma once

#include "penalty/profile.h"

namespace sievepath {

// Each factory lists the segments of the slope as {end, intercept, curvature}; see Segment. The
// first intercept is 1, and the last end is infinite.
class Piecewise final : public Profile {
 public:
  static Piecewise lasso() { return Piecewise({{kInfinity, 1, 0}}); }
  static Piecewise capped(double gamma) { return Piecewise({{gamma, 1, 0}, {kInfinity, 0, 0}}); }
  static Piecewise capped_at(double size) {
    Piecewise profile = capped(size);
    profile.fixed_ends_ = true;
    return profile;
  }
  static Piecewise mcp(double gamma) {
    return Piecewise({{gamma, 1, -1 / gamma}, {kInfinity, 0, 0}});
  }
  static Piecewise scad(double gamma) {
    return Piecewise(
        {{1, 1, 0}, {gamma, gamma / (gamma - 1), -1 / (gamma - 1)}, {kInfinity, 0, 0}});
  }

  // P(t) becomes P(v t) / v, unless its ends are fixed.
  void rescale(double v) {
    if (fixed_ends_) return;
    for (Segment& s : segments_) s.end /= v, s.curvature *= v;
  }

  bool convex() const override { return segments_.size() == 1; }
  bool bounded() const override { return !convex(); }

  double value(double t, double l) const override {
    double amount = 0, begin = 0;
    for (const Segment& s : segments_) {
      const double end = std::min(t, end_of(s, l));
      amount += (end - begin) * (s.intercept * l + s.curvature * (end + begin) / 2);
      if (end == t) break;
      begin = end;
    }
    return amount;
  }

  double slope(double t, double l) const override {
    const Segment& s = segments_[locate(t, l)];
    return s.intercept * l + s.curvature * t;
  }

  Piece piece(double t, double l) const override {
    const int id = locate(t, l);
    return {id, id == 0 ? 0 : end_of(segments_[id - 1], l), end_of(segments_[id], l),
            segments_[id].curvature};
  }

  // Compares the local minima: zero, the cap, and any stationary point within a segment. Comparing
  // nothing else keeps a convex case, which has only one, exact to rounding.
  double prox(double u, double step, double l, double cap) const override {
    double best = -1, begin = 0;
    const auto consider = [&](double t) {
      const auto cost = [&](double x) { return x * (x / 2 - u) + step * value(x, l); };
      if (best < 0 || cost(t) < cost(best)) best = t;
    };
    if (u <= step * l) consider(0);
    for (const Segment& s : segments_) {
      const double end = std::min(cap, end_of(s, l));
      // On this segment the cost is a t^2 / 2 - c t, plus a constant.
      const double a = 1 + step * s.curvature, c = u - step * s.intercept * l;
      if (a > 0 && c > a * begin && c <= a * end) consider(c / a);
      if (end == cap) {
        if (c > a * end) consider(cap);
        break;
      }
      begin = end;
    }
    return best >= 0 ? best : nearest_knot(u, step, l, cap);
  }

 private:
  // Up to t = end_of(), the slope is intercept * l + curvature * t.
  struct Segment {
    double end, intercept, curvature;
  };

  explicit Piecewise(std::vector<Segment> segments) : segments_(std::move(segments)) {}

  double end_of(const Segment& s, double l) const { return fixed_ends_ ? s.end : s.end * l; }

  // The index of the segment that holds t.
  int locate(double t, double l) const {
    int id = 0;
    while (id + 1 < length(segments_) && t >= end_of(segments_[id], l)) ++id;
    return id;
  }

  // The end of a segment that is closest to stationary. Rounding can hide a minimum there.
  double nearest_knot(double u, double step, double l, double cap) const {
    double best = 0, least = kInfinity;
    for (const Segment& s : segments_) {
      const double t = std::min(cap, end_of(s, l));
      const double gap = std::abs(t - u + step * slope(t, l));
      if (gap < least) best = t, least = gap;
    }
    return best;
  }

  std::vector<Segment> segments_;
  bool fixed_ends_ = false;  // if not, they are multiples of l
};

}  // namespace sievepath
