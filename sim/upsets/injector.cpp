// Plays some blocks to a core, first without a fault and then once for each flip of a bit. `injector.py` speaks the
// other side, over standard input and a pipe.
//
// The state of the core is its registers and memories, which Verilator was told to make public. A flip starts from a
// checkpoint of the faultless run, and ends early if it comes back to the state of that run.

#include <string>

#include "bench.h"
#include "verilated_syms.h"

struct Variable {
  uint8_t *data;
  size_t word_size, words;
  size_t size() const { return word_size * words; }
};

struct Settings {
  uint64_t sent, expected, idle, stall, patience, horizon;
};

struct Flip {
  uint64_t clock, variable, word, bit;
};

// All that the bench itself must remember.
struct Position {
  uint64_t clock, sent, received, offered, quiet;
};

struct Checkpoint {
  Position position;
  Bytes state;
};

constexpr size_t CHECKPOINT_BYTES = 1 << 28;
constexpr uint64_t LEAST_INTERVAL = 16;

class Injector {
 public:
  Injector(VerilatedContext &context, uint64_t seed, FILE *reply) : core(&context), pins(core), seed(seed), reply(reply) {
    for (const auto &[name, scope] : *context.scopeNameMap())
      if (scope->varsp())
        for (const auto &[own_name, variable] : *scope->varsp()) add(name, variable);
    fprintf(reply, "\n");
    fflush(reply);
#if VM_TRACE
    core.trace(&waves, 99);
#endif
  }

  void run() {
    std::vector<Settings> given;
    if (!receive(given, 1)) return;
    settings = given[0];
    if (!receive(beats, settings.sent * in_size)) return;
    play_faultless();
    answer();
    std::vector<Flip> flip;
    while (receive(flip, 1)) {
      play(flip[0]);
      answer();
    }
  }

 private:
  Vcore core;
  Pins pins;
  const size_t in_size = size_of(pins.inputs), out_size = size_of(pins.outputs);
  const uint64_t seed;
  FILE *reply;
  Settings settings;
  std::vector<Variable> variables;
  size_t state_size = 0;

  Bytes beats, output, faultless;
  Position now;
  bool has_deviated = false, has_reported = false;
  std::vector<Checkpoint> checkpoints;
  uint64_t interval = LEAST_INTERVAL, end = 0, last_input = 0;

#if VM_TRACE
  VerilatedVcdC waves;
  void sample(int half) {
    if (waves.isOpen()) waves.dump(10 * now.clock + 5 * half);
  }
#else
  void sample(int) {}
#endif

  void add(const char *scope, const VerilatedVar &variable) {
    if (variable.isParam()) return;
    size_t words = variable.totalSize() / variable.entSize();
    variables.push_back({static_cast<uint8_t *>(variable.datap()), variable.entSize(), words});
    state_size += variables.back().size();
    fprintf(reply, "%s\t%s\t%u\t%zu\n", scope, variable.name(), variable.entBits(), variable.udims() ? words : 0);
  }

  // The traffic depends on the clock alone, so that any run can start from a checkpoint.
  bool chance(uint64_t percent, int kind) const {
    return split_mix(seed + (2 * now.clock + kind) * SPLIT_MIX_STEP) % 100 < percent;
  }

  void drive(bool resets) {
    const uint8_t *data = &beats[std::min(now.sent, settings.sent - 1) * in_size];
    for (const Port &port : pins.inputs) {
      memcpy(port.place, data, port.size());
      data += port.size();
    }
    if (pins.in_valid) *pins.in_valid = now.offered;
    if (pins.out_ready) *pins.out_ready = !chance(settings.stall, 1);
    *pins.clk = 0, *pins.rst = resets == RESET_LEVEL;
    core.eval();
    sample(0);
  }

  void tick() {
    *pins.clk = 1;
    core.eval();
    sample(1);
  }

  void step() {
    if (!now.offered && now.sent < settings.sent) now.offered = !pins.in_valid || !chance(settings.idle, 0);
    drive(false);
    now.quiet++;
    if (now.offered && (!pins.in_ready || *pins.in_ready)) now.sent++, now.offered = false, now.quiet = 0;
    if (*pins.out_valid && (!pins.out_ready || *pins.out_ready)) collect();
    has_reported |= pins.upset && *pins.upset;
    tick();
    now.clock++;
  }

  void collect() {
    size_t start = output.size();
    for (const Port &port : pins.outputs) {
      const uint8_t *place = static_cast<const uint8_t *>(port.place);
      output.insert(output.end(), place, place + port.size());
    }
    has_deviated |= output.size() > faultless.size() || memcmp(&output[start], &faultless[start], out_size);
    now.received++, now.quiet = 0;
  }

  void save() {
    Checkpoint checkpoint{now, {}};
    for (const Variable &it : variables) checkpoint.state.insert(checkpoint.state.end(), it.data, it.data + it.size());
    checkpoints.push_back(checkpoint);
    if (checkpoints.size() * state_size < CHECKPOINT_BYTES || checkpoints.size() % 2 == 0) return;
    for (size_t i = 0; 2 * i < checkpoints.size(); i++) checkpoints[i] = checkpoints[2 * i];
    checkpoints.resize(checkpoints.size() / 2 + 1);
    interval *= 2;
  }

  void restore(const Checkpoint &checkpoint) {
    const uint8_t *data = checkpoint.state.data();
    for (const Variable &it : variables) {
      memcpy(it.data, data, it.size());
      data += it.size();
    }
    now = checkpoint.position;
    output.assign(faultless.begin(), faultless.begin() + now.received * out_size);
    has_deviated = has_reported = false;
  }

  bool is_at(const Checkpoint &checkpoint) const {
    if (now.sent != checkpoint.position.sent || now.offered != checkpoint.position.offered) return false;
    const uint8_t *data = checkpoint.state.data();
    for (const Variable &it : variables) {
      if (memcmp(it.data, data, it.size())) return false;
      data += it.size();
    }
    return true;
  }

  void play_faultless() {
    now = {};
    drive(true);
    tick();
    while (now.quiet <= settings.patience && now.received <= settings.expected) {
      if (now.clock % interval == 0) save();
      step();
      if (now.sent < settings.sent) last_input = now.clock;
    }
    faultless = output;
    end = now.clock;
  }

  // The rest of the run is that of the faultless one, from this checkpoint on.
  void finish_as(const Checkpoint &checkpoint) {
    has_deviated |= now.received != checkpoint.position.received;
    output.insert(output.end(), faultless.begin() + checkpoint.position.received * out_size, faultless.end());
    now.sent = settings.sent;
  }

  void play(const Flip &flip) {
    restore(checkpoints[flip.clock / interval]);
#if VM_TRACE
    waves.open("dump.vcd");
#endif
    while (now.clock < flip.clock) step();
    const Variable &hit = variables[flip.variable];
    hit.data[flip.word * hit.word_size + flip.bit / 8] ^= 1 << flip.bit % 8;
    while (now.quiet <= settings.patience && now.clock < 2 * end + 20 * settings.patience) {
      step();
      if (now.clock % interval || now.clock / interval >= checkpoints.size()) continue;
      const Checkpoint &checkpoint = checkpoints[now.clock / interval];
      bool is_in_step = !has_deviated && now.received == checkpoint.position.received;
      if (is_at(checkpoint) || (is_in_step && now.clock > flip.clock + settings.horizon)) {
        finish_as(checkpoint);
        break;
      }
    }
    has_deviated |= output.size() != faultless.size();
#if VM_TRACE
    waves.close();
#endif
  }

  void answer() {
    uint64_t header[] = {now.sent, has_reported, last_input, has_deviated, has_deviated ? output.size() : 0};
    fwrite(header, sizeof header, 1, reply);
    if (has_deviated) fwrite(output.data(), 1, output.size(), reply);
    fflush(reply);
  }
};

// Registers and memories start at random.
int main(int, char **arguments) { return run_bench<Injector>(arguments); }
