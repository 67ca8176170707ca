// Blocks that test the fit and take no part in it. They are flattened, so Yosys optimises across operators.

// One entry of the Gram matrix: the sum over antennas of conj(a) * b, ANTENNAS of them a clock.
module gram_lane #(parameter ANTENNAS = 1, BITS = 7, PACKED = 0, OVERFLOW = "AP_SAT", SUM_BITS = 2*BITS + 8,
                   OUT_BITS = BITS + 2) (
    input clk, clear, input [ANTENNAS*BITS-1:0] a_re, a_im, b_re, b_im, output [2*OUT_BITS-1:0] gram
);
    localparam P = 2 * BITS, TERMS = 2 * ANTENNAS;
    wire [TERMS*P-1:0] re_terms, im_terms;
    for (genvar n = 0; n < ANTENNAS; n = n + 1) begin
        wire [BITS-1:0] ar = a_re[n*BITS +: BITS], ai = a_im[n*BITS +: BITS];
        wire [BITS-1:0] br = b_re[n*BITS +: BITS], bi = b_im[n*BITS +: BITS];
        wire [P-1:0] ar_br, ai_bi, ar_bi, ai_br;
        if (PACKED) begin
            packed_multiplier #(BITS, BITS) by_re (clk, ar, ai, br, ar_br, ai_br);
            packed_multiplier #(BITS, BITS) by_im (clk, ar, ai, bi, ar_bi, ai_bi);
        end else
            multiplier #(BITS, BITS) rr (clk, ar, br, ar_br), ii (clk, ai, bi, ai_bi),
                                     ri (clk, ar, bi, ar_bi), ir (clk, ai, br, ai_br);
        assign re_terms[2*n*P +: 2*P] = {ai_bi, ar_br};
        assign im_terms[2*n*P +: 2*P] = {ai_br, ar_bi};
    end
    for (genvar imaginary = 0; imaginary < 2; imaginary = imaginary + 1) begin
        wire signed [P+$clog2(TERMS)-1:0] partial;
        wire signed [SUM_BITS-1:0] extended = partial, total;
        adder_tree #(TERMS, P, imaginary) tree (clk, imaginary ? im_terms : re_terms, partial);
        adder #(SUM_BITS, "accumulate") accumulator (clk, clear, extended, extended, total);
        quantiser #(SUM_BITS, BITS + 2, OUT_BITS, "AP_RND", OVERFLOW)
            narrow (clk, total, gram[imaginary*OUT_BITS +: OUT_BITS]);
    end
endmodule

// One real row of SOR: updated = previous + reciprocal * (matched - gram . estimate). The last term is the diagonal.
module sor_row #(parameter BITS = 8, TERMS = 17, RECIPROCAL_BITS = 5) (
    input clk, input [TERMS*BITS-1:0] gram, estimate, input signed [BITS-1:0] matched, previous,
    input [RECIPROCAL_BITS-1:0] reciprocal, output [BITS-1:0] updated
);
    localparam P = 2 * BITS, DOT_BITS = P + $clog2(TERMS), STEP_BITS = BITS + RECIPROCAL_BITS;
    wire [TERMS*P-1:0] products;
    for (genvar k = 0; k < TERMS; k = k + 1)
        multiplier #(BITS, BITS) term (clk, gram[k*BITS +: BITS], estimate[k*BITS +: BITS], products[k*P +: P]);

    wire signed [DOT_BITS-1:0] dot;
    wire signed [DOT_BITS:0] wide_dot = dot, wide_matched = matched <<< (BITS - 2), wide_residual;
    wire [BITS-1:0] residual;
    adder_tree #(TERMS, P) tree (clk, products, dot);
    adder #(DOT_BITS + 1, "subtract") difference (clk, 1'b0, wide_matched, wide_dot, wide_residual);
    quantiser #(DOT_BITS + 1, BITS - 2, BITS, "AP_RND", "AP_SAT") narrow (clk, wide_residual, residual);

    wire signed [STEP_BITS-1:0] step;
    wire signed [STEP_BITS:0] wide_step = step, wide_previous = previous <<< (RECIPROCAL_BITS - 2), sum;
    multiplier #(BITS, RECIPROCAL_BITS) scale (clk, residual, reciprocal, step);
    adder #(STEP_BITS + 1, "add") update (clk, 1'b0, wide_previous, wide_step, sum);
    quantiser #(STEP_BITS + 1, RECIPROCAL_BITS - 2, BITS, "AP_RND_CONV", "AP_SAT") store (clk, sum, updated);
endmodule

// The trellis of the K = 7 code with generators 133 and 171, one step a clock.
module trellis #(parameter METRIC_BITS = 8, BRANCH_BITS = METRIC_BITS - 3) (
    input clk, input [4*BRANCH_BITS-1:0] branches, output [63:0] decisions
);
    wire [64*METRIC_BITS-1:0] metrics;
    for (genvar state = 0; state < 64; state = state + 1) begin
        localparam [6:0] WINDOW = 2 * state;
        localparam [1:0] LABEL = {^(WINDOW & 7'o133), ^(WINDOW & 7'o171)};
        localparam FROM = 2 * state % 64;
        add_compare_select #(METRIC_BITS) unit (
            clk, metrics[FROM*METRIC_BITS +: METRIC_BITS], metrics[(FROM+1)*METRIC_BITS +: METRIC_BITS],
            branches[LABEL*BRANCH_BITS +: BRANCH_BITS], branches[(3-LABEL)*BRANCH_BITS +: BRANCH_BITS],
            metrics[state*METRIC_BITS +: METRIC_BITS], decisions[state]
        );
    end
endmodule

// A RAM that is bound to LUTs, at sizes where Yosys would choose block RAM.
module lut_ram #(parameter DEPTH = 256, BITS = 64) (
    input clk, write, input [$clog2(DEPTH)-1:0] write_address, read_address,
    input [BITS-1:0] d, output reg [BITS-1:0] q
);
    (* no_rw_check, ram_style = "distributed" *) reg [BITS-1:0] words [0:DEPTH-1];
    always @(posedge clk) begin
        if (write) words[write_address] <= d;
        q <= words[read_address];
    end
endmodule
