// Sends six blocks through top.v. Block number b gets b errors, and the code corrects up to four.
module top_tb;
  localparam N = 32, K = 24, T = 4, BLOCKS = 6;

  reg clk = 0, rst = 1;
  always #5 clk = !clk;
  always @(posedge clk) rst <= 0;

  integer sent = 0, crossed = 0, received = 0;
  wire in_valid = !rst && sent < BLOCKS * K;
  wire hit = crossed % N % 5 == 0 && crossed % N / 5 < crossed / N;
  wire in_ready, channel_step, out_last, out_valid, out_failed;
  wire [7:0] out_data;
  wire [2:0] out_corrected;

  top top (
    .clk(clk), .rst(rst),
    .in_data(sent[7:0]), .in_last(sent % K == K - 1), .in_valid(in_valid), .in_ready(in_ready),
    .noise(hit ? 8'h5a : 8'h00), .channel_step(channel_step),
    .out_data(out_data), .out_last(out_last), .out_valid(out_valid), .out_ready(1'b1),
    .out_failed(out_failed), .out_corrected(out_corrected)
  );

  wire [31:0] errors = received / K;
  always @(posedge clk) begin
    if (in_valid && in_ready) sent <= sent + 1;
    if (channel_step) crossed <= crossed + 1;
    if (out_valid) begin
      received <= received + 1;
      if (errors <= T && out_data !== received[7:0]) $fatal(1, "FAIL: byte %0d is wrong", received);
      if (out_last) begin
        $display("%0d errors: %0d corrected, failed = %0d", errors, out_corrected, out_failed);
        if ({out_corrected, out_failed} !== (errors <= T ? 2 * errors : 1)) $fatal(1, "FAIL: wrong status");
        if (errors == BLOCKS - 1) begin
          $display("PASS");
          $finish;
        end
      end
    end
  end

  initial #100000 $fatal(1, "FAIL: the blocks did not come out");
endmodule
