// Arithmetic operators. Each ends in a register, as in a datapath that takes new operands every clock.

module register #(parameter BITS = 8) (input clk, input [BITS-1:0] d, output reg [BITS-1:0] q);
    always @(posedge clk) q <= d;
endmodule

module multiplier #(parameter A_BITS = 8, B_BITS = 8) (
    input clk, input signed [A_BITS-1:0] a, input signed [B_BITS-1:0] b,
    output reg signed [A_BITS+B_BITS-1:0] product
);
    always @(posedge clk) product <= a * b;
endmodule

// Two products from one DSP: (hi * 2^S + lo) * shared. A negative low product borrows one from the high product.
module packed_multiplier #(parameter PAIR_BITS = 8, SHARED_BITS = 8, S = PAIR_BITS + SHARED_BITS) (
    input clk, input signed [PAIR_BITS-1:0] hi, lo, input signed [SHARED_BITS-1:0] shared,
    output reg [S-1:0] hi_product, lo_product
);
    wire signed [PAIR_BITS+S:0] pair = $signed({hi, {S{1'b0}}}) + lo;
    reg signed [2*S-1:0] product;
    always @(posedge clk) begin
        product <= pair * shared;
        lo_product <= product[S-1:0];
        hi_product <= product[2*S-1:S] + product[S-1];
    end
endmodule

module adder #(parameter BITS = 8, KIND = "add") (
    input clk, clear, input [BITS-1:0] a, b, output reg [BITS-1:0] sum
);
    always @(posedge clk)
        if (KIND == "add") sum <= a + b;
        else if (KIND == "subtract") sum <= a - b;
        else sum <= clear ? a : sum + a;
endmodule

// One registered level, then a tree of half the size. With ALTERNATE the odd terms are subtracted.
module adder_tree #(parameter TERMS = 4, BITS = 8, ALTERNATE = 0) (
    input clk, input [TERMS*BITS-1:0] terms, output [BITS+$clog2(TERMS)-1:0] sum
);
    localparam SUMS = (TERMS + 1) / 2;
    if (TERMS == 1) assign sum = terms;
    else begin
        wire [SUMS*(BITS+1)-1:0] sums;
        for (genvar i = 0; i < SUMS; i = i + 1) begin
            reg signed [BITS:0] node;
            wire signed [BITS-1:0] left = terms[2*i*BITS +: BITS];
            if (2*i + 1 < TERMS) begin
                wire signed [BITS-1:0] right = terms[(2*i+1)*BITS +: BITS];
                always @(posedge clk) node <= ALTERNATE ? left - right : left + right;
            end else
                always @(posedge clk) node <= left;
            assign sums[i*(BITS+1) +: BITS+1] = node;
        end
        adder_tree #(SUMS, BITS + 1) rest (clk, sums, sum);
    end
endmodule

// A tree straight after DSPs, whose post-adders can take over some of its nodes.
module product_tree #(parameter TERMS = 4, BITS = 16, HALF = BITS / 2) (
    input clk, input [TERMS*HALF-1:0] a, b, output [BITS+$clog2(TERMS)-1:0] sum
);
    wire [TERMS*BITS-1:0] products;
    for (genvar i = 0; i < TERMS; i = i + 1)
        multiplier #(HALF, HALF) term (clk, a[i*HALF +: HALF], b[i*HALF +: HALF], products[i*BITS +: BITS]);
    adder_tree #(TERMS, BITS) tree (clk, products, sum);
endmodule

// Assignment to a narrower ap_fixed: round first, then handle overflow.
module quantiser #(
    parameter IN_BITS = 16, parameter signed [31:0] DROPPED_BITS = 4, parameter OUT_BITS = 8,
    parameter ROUNDING = "AP_TRN", OVERFLOW = "AP_WRAP"
) (input clk, input signed [IN_BITS-1:0] value, output reg [OUT_BITS-1:0] result);
    localparam ROUNDS = DROPPED_BITS > 0 && ROUNDING != "AP_TRN";
    localparam CARRIES = ROUNDS && ROUNDING != "AP_TRN_ZERO";  // Towards zero cannot leave the range.
    localparam KEPT_BITS = IN_BITS - DROPPED_BITS + (CARRIES ? 1 : 0);
    localparam [OUT_BITS-1:0] LARGEST = {1'b0, {OUT_BITS-1{1'b1}}};

    wire negative = value[IN_BITS-1];
    wire signed [KEPT_BITS-1:0] rounded;
    if (ROUNDS) begin
        wire signed [KEPT_BITS-1:0] floor = value >>> DROPPED_BITS;
        wire [DROPPED_BITS:0] fraction = {value[DROPPED_BITS-1:0], 1'b0};
        wire half = fraction[DROPPED_BITS], sticky = |fraction[DROPPED_BITS-1:0];
        wire tie_up = ROUNDING == "AP_RND" ? 1'b1 : ROUNDING == "AP_RND_ZERO" ? negative
                    : ROUNDING == "AP_RND_INF" ? !negative : ROUNDING == "AP_RND_CONV" ? floor[0] : 1'b0;
        wire up = ROUNDING == "AP_TRN_ZERO" ? negative & (half | sticky) : half & (sticky | tie_up);
        assign rounded = floor + up;
    end else if (DROPPED_BITS > 0) assign rounded = value >>> DROPPED_BITS;
    else assign rounded = value <<< -DROPPED_BITS;

    wire signed [OUT_BITS-1:0] wrapped = rounded;
    wire outside = rounded != wrapped;
    wire most_negative = wrapped == ~LARGEST;
    always @(posedge clk)
        if (OVERFLOW == "AP_SAT" && outside) result <= negative ? ~LARGEST : LARGEST;
        else if (OVERFLOW == "AP_SAT_ZERO" && outside) result <= 0;
        else if (OVERFLOW == "AP_SAT_SYM" && KEPT_BITS >= OUT_BITS && (outside || most_negative))
            result <= negative ? -LARGEST : LARGEST;
        else result <= wrapped;
endmodule

// One Viterbi state. Metrics wrap, so the sign of their difference orders them.
module add_compare_select #(parameter METRIC_BITS = 8, BRANCH_BITS = METRIC_BITS - 3) (
    input clk, input [METRIC_BITS-1:0] metric0, metric1, input signed [BRANCH_BITS-1:0] branch0, branch1,
    output reg [METRIC_BITS-1:0] path_metric, output reg decision
);
    wire [METRIC_BITS-1:0] path0 = $signed(metric0) + branch0, path1 = $signed(metric1) + branch1;
    wire [METRIC_BITS-1:0] difference = path1 - path0;
    always @(posedge clk) begin
        decision <= difference[METRIC_BITS-1];
        path_metric <= difference[METRIC_BITS-1] ? path1 : path0;
    end
endmodule
