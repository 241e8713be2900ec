// A model of the ECP5's DP16KD, for simulation only. It is fecgen's own, and agrees with Lattice's.
//
// It covers one clock, a port A that writes and a port B that reads, of the same width. A word is X if it is read in
// the clock that writes it, or if the output register's enables differ from that of the read.
`ifndef SYNTHESIS
`ifndef FECGEN_DP16KD
`define FECGEN_DP16KD
module DP16KD #(
  @ROWS{parameter [655:0] % = 0,}
  parameter DATA_WIDTH_A = 18, DATA_WIDTH_B = 18, REGMODE_A = "NOREG", REGMODE_B = "NOREG",
  parameter RESETMODE = "SYNC", ASYNC_RESET_RELEASE = "SYNC", GSR = "ENABLED",
  parameter WRITEMODE_A = "NORMAL", WRITEMODE_B = "NORMAL", CSDECODE_A = "0b000", CSDECODE_B = "0b000",
  parameter CLKAMUX = "CLKA", CLKBMUX = "CLKB"
) (
  @ADA{input wire ADA%,}
  @ADB{input wire ADB%,}
  @DIA{input wire DIA%,}
  @DIB{input wire DIB%,}
  @DOA{output wire DOA%,}
  @DOB{output wire DOB%,}
  input wire CLKA, CEA, OCEA, WEA, RSTA, CSA0, CSA1, CSA2,
  input wire CLKB, CEB, OCEB, WEB, RSTB, CSB0, CSB1, CSB2
);
  localparam WIDTH = DATA_WIDTH_B;
  // The low address pins that carry no address.
  localparam LOW = WIDTH == 36 ? 5 : WIDTH == 18 ? 4 : WIDTH == 9 ? 3 : WIDTH / 2;

  wire [13:0] write_pins, read_pins;
  wire [17:0] low, high, a, b;
  @ADA{assign write_pins[%] = ADA%;}
  @ADB{assign read_pins[%] = ADB%;}
  @DIA{assign low[%] = DIA%;}
  @DIB{assign high[%] = DIB%;}
  @DOA{assign DOA% = a[%];}
  @DOB{assign DOB% = b[%];}

  localparam [35:0] MASK = {36{1'b1}} >> 36 - WIDTH;
  reg [35:0] words [0:(16384 >> LOW) - 1];
  integer loaded;

  // A row is 16 words of 18 bits, each in 20, and narrow words skip every ninth bit.
  // It is a number, or a text of 0x and 80 hex digits.
  task load(input [655:0] given);
    reg [359:0] row;
    integer i;
    begin
      row = {40'd0, given[319:0]};
      if (given[655:640] == "0x")
        for (i = 0; i < 80; i = i + 1) row[4*i+:4] = given[8*i+:4] + (given[8*i+6] ? 4'd9 : 4'd0);
      for (i = 0; i < (256 >> LOW); i = i + 1)
        if (WIDTH < 9) words[loaded + i] = MASK & row[20*(i*WIDTH/16) + 9*(i*WIDTH/8%2) + i*WIDTH%8+:36];
        else if (WIDTH == 9) words[loaded + i] = MASK & row[20*(i/2) + 9*(i%2)+:36];
        else if (WIDTH == 18) words[loaded + i] = MASK & row[20*i+:36];
        else words[loaded + i] = {row[40*i + 20+:18], row[40*i+:18]};
      loaded = loaded + (256 >> LOW);
    end
  endtask

  initial begin
    loaded = 0;
    @ROWS{load(%);}
  end

  wire [35:0] data = {high, low};
  wire [13-LOW:0] write_address = write_pins[13:LOW], read_address = read_pins[13:LOW];
  wire writes = CEA && WEA;
  // A wide port has an enable for each 9 bits.
  wire [3:0] enables = WIDTH < 18 ? 4'hf : write_pins[3:0];
  wire [35:0] written = {{9{enables[3]}}, {9{enables[2]}}, {9{enables[1]}}, {9{enables[0]}}};
  always @(posedge CLKA)
    if (writes) words[write_address] <= MASK & (data & written | words[write_address] & ~written);

  reg [35:0] latched, registered;
  always @(posedge CLKB) begin
    if (CEB) latched <= writes && write_address == read_address ? 36'bx : words[read_address];
    if (OCEB != CEB || (WIDTH == 36 && OCEA != CEB)) registered <= 36'bx;
    else if (OCEB) registered <= latched;
    if (RSTB) {latched, registered} <= 0;
  end

  wire [35:0] word = REGMODE_B == "OUTREG" ? registered : latched;
  assign {b, a} = WIDTH == 36 ? word : {word[17:0], 18'bx};

  // The settings and pins that the model does not cover.
  wire unused = &{
    1'b0, DATA_WIDTH_A[0], REGMODE_A[0], RESETMODE[0], ASYNC_RESET_RELEASE[0], GSR[0], WRITEMODE_A[0], WRITEMODE_B[0],
    CSDECODE_A[0], CSDECODE_B[0], CLKAMUX[0], CLKBMUX[0], RSTA, CSA0, CSA1, CSA2, WEB, CSB0, CSB1, CSB2, write_pins,
    read_pins
  };
endmodule
`endif
`endif
