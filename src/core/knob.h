// TEMPORARY tuning aid
#pragma once
#include <cstdio>
#include <cstdlib>
#include <map>
#include <string>
inline double knob_value(const char* name, double d) { const char* v = std::getenv((std::string("K_") + name).c_str()); return v ? std::atof(v) : d; }
#define KNOB(name, d) ([] { static const double v = knob_value(name, d); return v; }())
inline std::map<std::string, double>& counters() { static std::map<std::string, double> m; return m; }
#define COUNT(name, k) do { if (KNOB("count", 0)) counters()[name] += (k); } while (0)
inline void dump_counters() { if (!KNOB("count", 0)) return; for (auto& c : counters()) std::fprintf(stderr, "%s=%.0f ", c.first.c_str(), c.second); std::fprintf(stderr, "\n"); counters().clear(); }
