// The twin of player.py, compiled with the core by Verilator. It plays one scenario after another from its standard
// input, and answers each with a line on a pipe of its own. `compiled.py` writes ports.h, and speaks the other side.

#include "bench.h"

struct Scenario {
  uint32_t blocks, idle, stall, blocked, waits_for_valid, timed, reset_after, quiet_after;
};

struct Shape {
  uint32_t inputs, outputs, clocks, loose;
};

// A place among the beats of a scenario.
struct Cursor {
  size_t block = 0, index = 0, beat = 0;

  void step(uint32_t length) {
    beat++;
    if (++index == length) block++, index = 0;
  }
};

struct Violation {
  const char *kind;
  uint64_t number;
};

class Bench {
 public:
  Bench(VerilatedContext &context, uint64_t seed, FILE *reply) : core(&context), pins(core), state(seed), reply(reply) {
#if VM_TRACE
    core.trace(&waves, 99);
#endif
  }

  void run() {
    try {
      record();
      Bytes zeros(in_size);
      drive(zeros.data(), false, false);
      reset();
      std::vector<Scenario> scenario;
      while (receive(scenario, 1) && load(scenario[0])) {
        play(scenario[0]);
        fprintf(reply, "done %llu\n", static_cast<unsigned long long>(clocks));
        fflush(reply);
      }
    } catch (const Violation &violation) {
      report(violation);
    }
#if VM_TRACE
    waves.close();
#endif
  }

 private:
  Vcore core;
  Pins pins;
  const size_t in_size = size_of(pins.inputs), out_size = size_of(pins.outputs);
  uint64_t state, clocks = 0, unchecked = 0;
  FILE *reply;

  std::vector<Shape> shapes;
  Bytes sent, values, masks;
  Cursor sending, expecting;
  // The outputs now, and the last beat that came out since a reset.
  Bytes beat = Bytes(out_size), latest;

#if VM_TRACE
  VerilatedVcdC waves;
  uint64_t recorded = 0;
  bool recording = false;

  // A waveform holds the end of the run only, so that it keeps to a bounded size.
  void record() {
    if (recording && clocks - recorded < 20000) return;
    waves.close();
    waves.open("dump.vcd");
    recording = true, recorded = clocks;
  }
  void sample(int half) { waves.dump(10 * clocks + 5 * half); }
#else
  void record() {}
  void sample(int) {}
#endif

  uint64_t random() { return split_mix(state += SPLIT_MIX_STEP); }

  bool chance(uint32_t percent) { return percent && random() % 100 < percent; }

  bool load(const Scenario &scenario) {
    if (!receive(shapes, scenario.blocks)) return false;
    size_t inputs = 0, outputs = 0;
    for (const Shape &shape : shapes) inputs += shape.inputs, outputs += shape.outputs;
    sending = expecting = Cursor();
    pass_silent_blocks();
    return receive(sent, inputs * in_size) && receive(values, outputs * out_size) && receive(masks, outputs * out_size);
  }

  // Between beats the data lines carry noise, which the core must ignore.
  void drive(const uint8_t *data, bool valid, bool ready) {
    for (const Port &port : pins.inputs) {
      uint8_t *place = static_cast<uint8_t *>(port.place);
      for (int i = 0; i < port.size(); i++) place[i] = data ? *data++ : static_cast<uint8_t>(random());
      place[port.size() - 1] &= 0xff >> (-port.width & 7);
    }
    if (pins.in_valid) *pins.in_valid = valid;
    if (pins.out_ready) *pins.out_ready = ready;
    if (pins.clk) *pins.clk = 0, *pins.rst = !RESET_LEVEL;
  }

  void settle() {
    core.eval();
    sample(0);
  }

  void tick() {
    if (pins.clk) {
      *pins.clk = 1;
      core.eval();
      sample(1);
    }
    clocks++;
  }

  void reset() {
    latest.assign(CLEARS ? out_size : 0, 0);
    unchecked = 0;
    expecting.block = shapes.size();
    if (!pins.clk) return;
    *pins.rst = RESET_LEVEL;
    settle();
    tick();
    if (pins.out_valid && *pins.out_valid) throw Violation{"valid_after_reset", 0};
  }

  // Whether a beat is on offer. It is then in `beat`.
  bool output() {
    bool valid = !pins.out_valid || *pins.out_valid;
    if (!valid && (!HOLDS || latest.empty())) return false;
    uint8_t *place = beat.data();
    for (const Port &port : pins.outputs) {
      memcpy(place, port.place, port.size());
      place += port.size();
    }
    if (HOLDS && valid) latest = beat;
    if (!valid && beat != latest) throw Violation{"not_held", 0};
    return valid;
  }

  void check() {
    if (expecting.block == shapes.size()) throw Violation{"extra", 0};
    const Shape &shape = shapes[expecting.block];
    if (shape.loose && !*pins.out_last) {
      if (++unchecked > PATIENCE) throw Violation{"endless", unchecked};
      return;
    }
    unchecked = 0;
    size_t start = expecting.beat * out_size;
    for (size_t i = 0; i < out_size; i++)
      if ((beat[i] ^ values[start + i]) & masks[start + i]) throw Violation{"differs", expecting.index};
    expecting.step(shape.outputs);
    pass_silent_blocks();
  }

  // A block may give nothing, as noise does to a search for a marker.
  void pass_silent_blocks() {
    while (expecting.block < shapes.size() && !shapes[expecting.block].outputs) expecting.block++;
  }

  void stay_quiet(uint32_t duration) {
    for (uint32_t clock = 0; pins.out_valid && clock < duration; clock++) {
      drive(nullptr, false, true);
      settle();
      if (output()) check();
      tick();
    }
  }

  const uint8_t *offer(bool offered) const { return offered ? &sent[sending.beat * in_size] : nullptr; }

  void play(const Scenario &scenario) {
    record();
    std::vector<uint64_t> deadlines;
    for (const Shape &shape : shapes) deadlines.push_back((deadlines.empty() ? 0 : deadlines.back()) + shape.clocks);
    Bytes registered, stalled;
    bool offered = false, is_stalled = false, seen_output = false;
    uint64_t quiet = 0;
    auto unfinished = [&] { return sending.block < shapes.size() || expecting.block < shapes.size(); };

    for (uint64_t clock = 0; unfinished() && (!scenario.reset_after || clock < scenario.reset_after); clock++) {
      if (!offered && sending.block < shapes.size()) offered = !pins.in_valid || !chance(scenario.idle);
      bool was_valid = pins.out_ready && output();
      if (was_valid) registered = beat;
      bool ready = clock >= scenario.blocked && !chance(scenario.stall) && (is_stalled || !scenario.waits_for_valid);
      ready = ready || !pins.out_ready;
      drive(offer(offered), offered, ready);
      settle();
      bool valid = output();
      if (pins.out_ready && (valid != was_valid || (valid && beat != registered))) throw Violation{"unregistered", 0};
      if (is_stalled && (!valid || beat != stalled)) throw Violation{"unsteady", 0};
      is_stalled = valid && !ready;
      if (is_stalled) stalled = beat;
      quiet += ready || scenario.waits_for_valid;

      if (offered && (!pins.in_ready || *pins.in_ready)) {
        if (scenario.timed && clock >= deadlines[sending.block]) throw Violation{"held_up", sending.block};
        sending.step(shapes[sending.block].inputs);
        offered = false, quiet = 0;
      }
      if (ready && valid) {
        if (scenario.timed && expecting.block < shapes.size()) {
          if (!seen_output && (clock < EARLIEST || clock > LATENCY)) throw Violation{"latency", clock};
          if (clock >= LATENCY + deadlines[expecting.block]) throw Violation{"late", 0};
        }
        check();
        seen_output = true, quiet = 0;
      }
      if (quiet > PATIENCE && unfinished()) throw Violation{"hangs", quiet};
      tick();
    }

    if (scenario.reset_after) {
      // A beat that is offered during a reset must be dropped too.
      offered = offered || (sending.block < shapes.size() && chance(70));
      drive(offer(offered), offered, chance(50));
      reset();
    } else {
      stay_quiet(scenario.quiet_after);
    }
  }

  void report(const Violation &violation) {
    fprintf(reply, "%s %llu %llu %zu ", violation.kind, static_cast<unsigned long long>(clocks),
            static_cast<unsigned long long>(violation.number), expecting.block);
    for (uint8_t byte : beat) fprintf(reply, "%02x", byte);
    fprintf(reply, "\n");
    fflush(reply);
  }
};

// What is X in Icarus is random here.
int main(int, char **arguments) { return run_bench<Bench>(arguments); }
