// The wrapper for a block design: one input stream and one output stream of 128 bits, and registers on AXI4-Lite.
// It is in Verilog-2001, because Vivado takes no SystemVerilog as the top of a module reference.
// board/README.md gives the layout of the packets, and the registers. aresetn is synchronous and needs one clock.
module sor_axi #(
    parameter TOP = "receiver"  // the top inside: "detector" or "receiver"
) (
    (* X_INTERFACE_INFO = "xilinx.com:signal:clock:1.0 aclk CLK" *)
    (* X_INTERFACE_PARAMETER = "ASSOCIATED_BUSIF s_axis:m_axis:s_axi, ASSOCIATED_RESET aresetn" *)
    input  wire          aclk,
    (* X_INTERFACE_INFO = "xilinx.com:signal:reset:1.0 aresetn RST" *)
    (* X_INTERFACE_PARAMETER = "POLARITY ACTIVE_LOW" *)
    input  wire          aresetn,

    (* X_INTERFACE_INFO = "xilinx.com:interface:axis:1.0 s_axis TDATA" *)
    input  wire [127:0]  s_axis_tdata,
    (* X_INTERFACE_INFO = "xilinx.com:interface:axis:1.0 s_axis TKEEP" *)
    input  wire [15:0]   s_axis_tkeep,
    (* X_INTERFACE_INFO = "xilinx.com:interface:axis:1.0 s_axis TLAST" *)
    input  wire          s_axis_tlast,
    (* X_INTERFACE_INFO = "xilinx.com:interface:axis:1.0 s_axis TVALID" *)
    input  wire          s_axis_tvalid,
    (* X_INTERFACE_INFO = "xilinx.com:interface:axis:1.0 s_axis TREADY" *)
    output wire          s_axis_tready,

    (* X_INTERFACE_INFO = "xilinx.com:interface:axis:1.0 m_axis TDATA" *)
    output wire [127:0]  m_axis_tdata,
    (* X_INTERFACE_INFO = "xilinx.com:interface:axis:1.0 m_axis TKEEP" *)
    output wire [15:0]   m_axis_tkeep,
    (* X_INTERFACE_INFO = "xilinx.com:interface:axis:1.0 m_axis TLAST" *)
    output wire          m_axis_tlast,
    (* X_INTERFACE_INFO = "xilinx.com:interface:axis:1.0 m_axis TUSER" *)
    output wire [0:0]    m_axis_tuser,
    (* X_INTERFACE_INFO = "xilinx.com:interface:axis:1.0 m_axis TVALID" *)
    output wire          m_axis_tvalid,
    (* X_INTERFACE_INFO = "xilinx.com:interface:axis:1.0 m_axis TREADY" *)
    input  wire          m_axis_tready,

    (* X_INTERFACE_INFO = "xilinx.com:interface:aximm:1.0 s_axi AWADDR" *)
    (* X_INTERFACE_PARAMETER = "PROTOCOL AXI4LITE" *)
    input  wire [11:0]   s_axi_awaddr,
    (* X_INTERFACE_INFO = "xilinx.com:interface:aximm:1.0 s_axi AWVALID" *)
    input  wire          s_axi_awvalid,
    (* X_INTERFACE_INFO = "xilinx.com:interface:aximm:1.0 s_axi AWREADY" *)
    output wire          s_axi_awready,
    (* X_INTERFACE_INFO = "xilinx.com:interface:aximm:1.0 s_axi WDATA" *)
    input  wire [31:0]   s_axi_wdata,
    (* X_INTERFACE_INFO = "xilinx.com:interface:aximm:1.0 s_axi WSTRB" *)
    input  wire [3:0]    s_axi_wstrb,
    (* X_INTERFACE_INFO = "xilinx.com:interface:aximm:1.0 s_axi WVALID" *)
    input  wire          s_axi_wvalid,
    (* X_INTERFACE_INFO = "xilinx.com:interface:aximm:1.0 s_axi WREADY" *)
    output wire          s_axi_wready,
    (* X_INTERFACE_INFO = "xilinx.com:interface:aximm:1.0 s_axi BRESP" *)
    output wire [1:0]    s_axi_bresp,
    (* X_INTERFACE_INFO = "xilinx.com:interface:aximm:1.0 s_axi BVALID" *)
    output wire          s_axi_bvalid,
    (* X_INTERFACE_INFO = "xilinx.com:interface:aximm:1.0 s_axi BREADY" *)
    input  wire          s_axi_bready,
    (* X_INTERFACE_INFO = "xilinx.com:interface:aximm:1.0 s_axi ARADDR" *)
    input  wire [11:0]   s_axi_araddr,
    (* X_INTERFACE_INFO = "xilinx.com:interface:aximm:1.0 s_axi ARVALID" *)
    input  wire          s_axi_arvalid,
    (* X_INTERFACE_INFO = "xilinx.com:interface:aximm:1.0 s_axi ARREADY" *)
    output wire          s_axi_arready,
    (* X_INTERFACE_INFO = "xilinx.com:interface:aximm:1.0 s_axi RDATA" *)
    output wire [31:0]   s_axi_rdata,
    (* X_INTERFACE_INFO = "xilinx.com:interface:aximm:1.0 s_axi RRESP" *)
    output wire [1:0]    s_axi_rresp,
    (* X_INTERFACE_INFO = "xilinx.com:interface:aximm:1.0 s_axi RVALID" *)
    output wire          s_axi_rvalid,
    (* X_INTERFACE_INFO = "xilinx.com:interface:aximm:1.0 s_axi RREADY" *)
    input  wire          s_axi_rready
);
  localparam WORD_BITS = TOP == "detector" ? 32 : 8;
  localparam TOP_NUMBER = TOP == "detector" ? 0 : 1;

  wire run, room, frame, faulty, error, in_frame, dropping, owed, offered, done, input_ready;
  wire [15:0] packet_beats;

  // ---- From the input stream to the core's ports.

  wire [71:0] record;
  wire [2:0] valid, ready;

  sor_axi_input #(
      .STREAM_BITS(128), .RECORD_BITS(72), .FRAME(32), .USES(4), .RECORDS(32), .PORTS(3),
      .ONE_WORD(3'b100), .OF_CHANNEL(3'b110), .OF_FRAME(3'b000),
      .LAST_BEAT({16'd0, 16'd0, 16'd0})
  ) u_input (
      .clk_i(aclk), .rst_ni(run), .packet_beats_i(packet_beats),
      .tdata_i(s_axis_tdata), .tkeep_i(s_axis_tkeep), .tlast_i(s_axis_tlast), .tvalid_i(s_axis_tvalid), .tready_o(input_ready),
      .record_o(record), .valid_o(valid), .ready_i(ready),
      .room_i(room), .frame_o(frame), .faulty_o(faulty), .error_o(error), .in_frame_o(in_frame), .dropping_o(dropping)
  );
  assign s_axis_tready = aresetn && input_ready;

  wire [15:0] received = record[15:0];
  wire [15:0] received_saturations;
  sor_axi_saturations #(.VALUES(2), .BITS(7), .HIGHEST(7'h3f), .LOWEST(7'h40)) u_received_saturations (
      .clk_i(aclk), .rst_ni(run), .taken_i(valid[0] && ready[0]), .values_i(received[13:0]), .count_o(received_saturations)
  );

  wire [47:0] channel = record[63:16];
  wire [15:0] channel_saturations;
  sor_axi_saturations #(.VALUES(8), .BITS(6), .HIGHEST(6'h1f), .LOWEST(6'h20)) u_channel_saturations (
      .clk_i(aclk), .rst_ni(run), .taken_i(valid[1] && ready[1]), .values_i(channel[47:0]), .count_o(channel_saturations)
  );

  wire [7:0] noise = record[71:64];
  wire [15:0] noise_saturations;
  sor_axi_saturations #(.VALUES(1), .BITS(7), .HIGHEST(7'h7f), .LOWEST(7'h7f)) u_noise_saturations (
      .clk_i(aclk), .rst_ni(run), .taken_i(valid[2] && ready[2]), .values_i(noise[6:0]), .count_o(noise_saturations)
  );

  // ---- The core.

  wire [WORD_BITS-1:0] word;
  wire [WORD_BITS/8-1:0] unused_keep;
  wire word_valid, word_ready, word_last;

  generate
    if (TOP == "detector") begin : g_detector
      sor_detector u_core (
          .ap_clk(aclk), .ap_rst_n(run),
          .received_TDATA(received), .received_TVALID(valid[0]), .received_TREADY(ready[0]),
          .channel_TDATA(channel), .channel_TVALID(valid[1]), .channel_TREADY(ready[1]),
          .noise_TDATA(noise), .noise_TVALID(valid[2]), .noise_TREADY(ready[2]),
          .llrs_TDATA(word), .llrs_TVALID(word_valid), .llrs_TREADY(word_ready), .llrs_TLAST(word_last), .llrs_TKEEP(unused_keep)
      );
    end else if (TOP == "receiver") begin : g_receiver
      sor_receiver u_core (
          .ap_clk(aclk), .ap_rst_n(run),
          .received_TDATA(received), .received_TVALID(valid[0]), .received_TREADY(ready[0]),
          .channel_TDATA(channel), .channel_TVALID(valid[1]), .channel_TREADY(ready[1]),
          .noise_TDATA(noise), .noise_TVALID(valid[2]), .noise_TREADY(ready[2]),
          .bits_TDATA(word), .bits_TVALID(word_valid), .bits_TREADY(word_ready), .bits_TLAST(word_last), .bits_TKEEP(unused_keep)
      );
    end else begin : g_unknown
      // Verilog-2001 has no $error, so a module that does not exist stops the elaboration.
      TOP_must_be_detector_or_receiver u_error ();
    end
  endgenerate

  // ---- From the core's port to the output stream.

  sor_axi_output #(.STREAM_BITS(128), .WORD_BITS(WORD_BITS)) u_output (
      .clk_i(aclk), .rst_ni(aresetn), .run_i(run), .packet_beats_i(packet_beats),
      .room_o(room), .frame_i(frame), .faulty_i(faulty),
      .word_i(word), .last_i(word_last), .valid_i(word_valid), .ready_o(word_ready),
      .tdata_o(m_axis_tdata), .tlast_o(m_axis_tlast), .tuser_o(m_axis_tuser), .tvalid_o(m_axis_tvalid), .tready_i(m_axis_tready),
      .done_o(done), .owed_o(owed), .offered_o(offered)
  );
  assign m_axis_tkeep = {16{1'b1}};

  // ---- The registers.

  sor_axi_registers #(.FINGERPRINT(32'h6871bf3f), .TOP(TOP_NUMBER)) u_registers (
      .clk_i(aclk), .rst_ni(aresetn),
      .write_index_i(s_axi_awaddr[5:2]), .awvalid_i(s_axi_awvalid), .wdata_i(s_axi_wdata[15:0]), .wstrb_i(s_axi_wstrb[1:0]),
      .wvalid_i(s_axi_wvalid), .write_ready_o(s_axi_awready), .bvalid_o(s_axi_bvalid), .bready_i(s_axi_bready),
      .read_index_i(s_axi_araddr[5:2]), .arvalid_i(s_axi_arvalid), .arready_o(s_axi_arready),
      .rdata_o(s_axi_rdata), .rvalid_o(s_axi_rvalid), .rready_i(s_axi_rready),
      .run_o(run), .packet_beats_o(packet_beats), .in_frame_i(in_frame), .dropping_i(dropping), .owed_i(owed),
      .offered_i(offered), .done_i(done), .error_i(error),
      .saturations_i(channel_saturations + noise_saturations + received_saturations)
  );
  assign s_axi_wready = s_axi_awready;
  assign s_axi_bresp = 2'b00;  // OKAY
  assign s_axi_rresp = 2'b00;

  wire unused_bits = ^{s_axi_awaddr[11:6], s_axi_awaddr[1:0], s_axi_araddr[11:6], s_axi_araddr[1:0], s_axi_wdata[31:16], s_axi_wstrb[3:2]};
endmodule
