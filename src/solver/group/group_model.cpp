#include "solver/group/group_model.h"

#include "solver/constants.h"
#include "solver/group/block_jacobi.h"
#include "solver/group/centring.h"

namespace sievepath {

GroupModel::GroupModel(const GroupPoint& at, const Expansion& options)
    : Face(at.loss(), at.columns(), at.loss().hessian(), at.loss().is_approximate()), point(at) {
  const Vector& own = options.diagonal;
  for (Vector* values : {&direction, &descent}) values->reserve(own.size());
  positions.reserve(own.size());
  Vector towards = point.b();
  for (Index g = 0; g < point.blocks().count(); ++g) {
    const Span run = point.blocks()[g];
    double size = point.size(g);
    if (options.anchor == Anchor::kProximal && point.level(g) > 0) {
      double h = kLeastCurvature;
      for (Index i = run.begin; i < run.end; ++i) h = std::max(h, own[i] + point.ridge()[i]);
      for (Index i = run.begin; i < run.end; ++i) towards[i] = h * towards[i] + point.descent()[i];
      size = (norm_of(run, towards) - point.level(g)) / h;
    }
    if (size > 0 || point.level(g) == 0) {
      add_block(g, towards, size);
    } else if (point.size(g) > 0) {
      for (Index i = run.begin; i < run.end; ++i) leaving.push_back(i);
    }
  }
  columns = gather(point.columns(), positions);
  product_cost = point.loss().product_cost(columns);
  diagonal = gather(own, positions);
  shift = gather(plus_scaled(point.ridge(), 1, options.damping), positions);
  axpy(1, shift, diagonal);
  add_constant(kLeastCurvature, diagonal);
  set_curvature();
  if (leaving.empty()) return;
  const Columns dropped = gather(point.columns(), leaving);
  axpy(1, point.loss().hessian_times(columns, dropped, gather(point.b(), leaving)), descent);
}

// Makes block g active, with the anchor of norm `size` in the direction of `towards`. About it, the
// penalty's gradient at b is P' u + (P' / size) (I - u u') b.
void GroupModel::add_block(Index g, const Vector& towards, double size) {
  const Span run = point.blocks()[g];
  const bool penalized = point.level(g) > 0;
  const double slope = point.slope(g), bending = penalized ? slope / size : 0;
  const double unit = penalized ? 1 / norm_of(run, towards) : 0;
  const double along = unit * dot_of(run, towards, point.b());
  for (Index i = run.begin; i < run.end; ++i) {
    const double u = unit * towards[i];
    positions.push_back(i);
    direction.push_back(u);
    descent.push_back(point.descent()[i] - slope * u - bending * (point.b()[i] - along * u));
  }
  blocks.add(run.end - run.begin);
  tangential.push_back(bending);
  radial.push_back(point.concavity(g));
  threshold.push_back(point.threshold(g));
  along_.push_back(along);
}

// The penalty's Hessian without its concave part, and with each block's mean shift.
void GroupModel::set_curvature() {
  for (Index g = 0; g < blocks.count(); ++g) {
    const auto [begin, end] = blocks[g];
    curvature.diagonal.resize(end, tangential[g] + mean_of(blocks[g], shift) + kLeastCurvature);
    if (tangential[g] == 0) continue;
    Columns own(end - begin);
    std::iota(own.begin(), own.end(), begin);
    curvature.terms.push_back({own, gather(direction, own), -tangential[g]});
  }
}

Vector GroupModel::hessian_times(const Vector& v) const {
  Vector out = point.loss().hessian_times(columns, columns, v);
  for (Index g = 0; g < blocks.count(); ++g) {
    const Span run = blocks[g];
    const double across = tangential[g], along = (radial[g] - across) * dot_of(run, direction, v);
    for (Index i = run.begin; i < run.end; ++i) {
      out[i] += (across + shift[i]) * v[i] + along * direction[i];
    }
  }
  return out;
}

// The means over the classes are treated apart, so that it adds nothing to them where the gradient
// has none. They move only where the penalty has curvature.
LinearMap GroupModel::preconditioner(const Preconditioner* factor) const {
  LinearMap plain = [factor, jacobi = BlockJacobi(*this)](const Vector& r) {
    return factor ? factor->solve(r) : jacobi.solve(r);
  };
  if (!can_centre(point.loss().design(), point.loss().hessian(), columns)) return plain;
  const Index classes = point.loss().design().responses();
  Vector common(length(columns) / classes);
  for (Index g = 0; g < blocks.count(); ++g) {
    const Index first = blocks[g].begin;
    if (tangential[g] > 0) common[first / classes] = 1 / (diagonal[first] + tangential[g]);
  }
  return [classes, plain = std::move(plain), common = std::move(common)](Vector r) {
    const Vector means = centre(r, classes);
    Vector z = plain(r);
    centre(z, classes);
    for (Index v = 0; v < length(means); ++v) {
      const double mean = common[v] * means[v];
      for (Index i = v * classes; i < (v + 1) * classes; ++i) z[i] += mean;
    }
    return z;
  };
}

double GroupModel::violation(const Vector& residual) const {
  double largest = 0;
  for (Index g = 0; g < blocks.count(); ++g) {
    largest = std::max(largest, dot_of(blocks[g], residual, residual) / square(threshold[g]));
  }
  return std::sqrt(largest);
}

double GroupModel::stop_of(Index g, const Vector& step) const {
  const double speed = dot_of(blocks[g], direction, step);

  return speed < 0 ? -along_[g] / speed : kInfinity;
}

double GroupModel::first_stop(const Vector& step) const {
  double first = kInfinity;
  for (Index g = 0; g < blocks.count(); ++g) first = std::min(first, stop_of(g, step));
  return first;
}

Vector GroupModel::moved(const Vector& step, double share) const {
  Vector to = point.b();
  for (const Index i : leaving) to[i] *= std::max(1 - share, 0.0);
  for (Index g = 0; g < blocks.count(); ++g) {
    const bool stopped = stop_of(g, step) <= share;
    for (Index i = blocks[g].begin; i < blocks[g].end; ++i) {
      to[positions[i]] = stopped ? 0 : to[positions[i]] + share * step[i];
    }
  }
  return to;
}

}  // namespace sievepath
