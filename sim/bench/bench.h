// What the compiled benches share. `compiled.py` writes ports.h.

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <vector>

#include "Vcore.h"
#include "verilated.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

// Verilator keeps a port of any width as an unsigned number, lowest byte first.
struct Port {
  void *place;
  int width;
  int size() const { return (width + 7) / 8; }
};

#include "ports.h"

using Bytes = std::vector<uint8_t>;

template <class Item>
bool receive(std::vector<Item> &items, size_t count) {
  items.resize(count);
  return fread(items.data(), sizeof(Item), count, stdin) == count;
}

inline size_t size_of(const std::vector<Port> &ports) {
  size_t size = 0;
  for (const Port &port : ports) size += port.size();
  return size;
}

// SplitMix64: the random number for a state, which goes up by this step.
constexpr uint64_t SPLIT_MIX_STEP = 0x9e3779b97f4a7c15;

inline uint64_t split_mix(uint64_t state) {
  state = (state ^ state >> 30) * 0xbf58476d1ce4e5b9;
  state = (state ^ state >> 27) * 0x94d049bb133111eb;
  return state ^ state >> 31;
}

// The arguments are the seed, and the file descriptor for the answers.
template <class Runner>
int run_bench(char **arguments) {
  uint64_t seed = strtoull(arguments[1], nullptr, 10);
  VerilatedContext context;
  context.randReset(2);
  context.randSeed(static_cast<int>(seed % 0x7fffffff) + 1);
  context.traceEverOn(VM_TRACE);
  Runner(context, seed, fdopen(atoi(arguments[2]), "w")).run();
  return 0;
}
