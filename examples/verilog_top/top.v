// Two generated cores around a channel that adds `noise` to each byte. Blocks have up to 24 bytes.
module top (
  input  wire       clk,
  input  wire       rst,

  input  wire [7:0] in_data,
  input  wire       in_last,
  input  wire       in_valid,
  output wire       in_ready,

  input  wire [7:0] noise,
  output wire       channel_step,  // a byte crosses the channel in this clock

  output wire [7:0] out_data,
  output wire       out_last,
  output wire       out_valid,
  input  wire       out_ready,
  output wire       out_failed,    // these two are valid with out_last
  output wire [2:0] out_corrected
);
  wire [7:0] coded_data;
  wire coded_last, coded_valid, coded_ready;

  assign channel_step = coded_valid && coded_ready;

  link_encoder encoder (
    .clk(clk),
    .rst(rst),
    .s_axis_tdata(in_data),
    .s_axis_tlast(in_last),
    .s_axis_tvalid(in_valid),
    .s_axis_tready(in_ready),
    .m_axis_tdata(coded_data),
    .m_axis_tlast(coded_last),
    .m_axis_tvalid(coded_valid),
    .m_axis_tready(coded_ready)
  );

  link_decoder decoder (
    .clk(clk),
    .rst(rst),
    .s_axis_tdata(coded_data ^ noise),
    .s_axis_tlast(coded_last),
    .s_axis_tvalid(coded_valid),
    .s_axis_tready(coded_ready),
    .m_axis_tdata(out_data),
    .m_axis_tlast(out_last),
    .m_axis_tvalid(out_valid),
    .m_axis_tready(out_ready),
    .m_axis_tuser({out_corrected, out_failed})
  );
endmodule
