// The ECP5's block RAM with its output register. A word comes out two clocks with `read` after its address.
module @NAME@_ram #(
  @ROWS{parameter % = "@ZEROS@",}
  parameter WIDTH = 9
) (
  input  wire clk,
  input  wire write,
  input  wire [13:0] write_address,
  input  wire [35:0] data,
  input  wire read,
  input  wire [13:0] read_address,
  output wire [35:0] word
);
  wire [17:0] low = data[17:0], high = data[35:18];
  wire [17:0] a, b;
  assign word = WIDTH == 36 ? {b, a} : {18'd0, b};
  DP16KD #(
    @ROWS{.%(%),}
    .DATA_WIDTH_A(WIDTH), .DATA_WIDTH_B(WIDTH), .REGMODE_A("OUTREG"), .REGMODE_B("OUTREG"),
    .RESETMODE("SYNC"), .ASYNC_RESET_RELEASE("SYNC"), .GSR("DISABLED")
  ) block_ram (
    @ADA{.ADA%(write_address[%]),}
    @ADB{.ADB%(read_address[%]),}
    @DIA{.DIA%(low[%]),}
    @DIB{.DIB%(high[%]),}
    @DOA{.DOA%(a[%]),}
    @DOB{.DOB%(b[%]),}
    .CLKA(clk), .CEA(write), .OCEA(read), .WEA(1'b1), .RSTA(1'b0), .CSA0(1'b0), .CSA1(1'b0), .CSA2(1'b0),
    .CLKB(clk), .CEB(read), .OCEB(read), .WEB(1'b0), .RSTB(1'b0), .CSB0(1'b0), .CSB1(1'b0), .CSB2(1'b0)
  );
endmodule
