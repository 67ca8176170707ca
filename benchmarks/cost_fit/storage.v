// Selection and storage.

module mux #(parameter INPUTS = 4, BITS = 8) (
    input [$clog2(INPUTS)-1:0] select, input [BITS*INPUTS-1:0] planes, output [BITS-1:0] chosen
);
    for (genvar i = 0; i < BITS; i = i + 1) begin
        wire [INPUTS-1:0] plane = planes[i*INPUTS +: INPUTS];  // Bit i of every input.
        assign chosen[i] = plane[select];
    end
endmodule

// The script writes table.hex: seeded random words, which leave logic minimisation nothing to find.
module rom #(parameter ADDRESS_BITS = 6, BITS = 8) (
    input clk, input [ADDRESS_BITS-1:0] address, output reg [BITS-1:0] word
);
    reg [BITS-1:0] words [0:2**ADDRESS_BITS-1];
    initial $readmemh("table.hex", words, 0, 2**ADDRESS_BITS - 1);
    always @(posedge clk) word <= words[address];
endmodule

// Simple dual port. The schedule never reads a word while writing it, hence no_rw_check.
module memory #(parameter DEPTH = 64, BITS = 8) (
    input clk, write, input [$clog2(DEPTH)-1:0] write_address, read_address,
    input [BITS-1:0] d, output reg [BITS-1:0] q
);
    (* no_rw_check *) reg [BITS-1:0] words [0:DEPTH-1];
    always @(posedge clk) begin
        if (write) words[write_address] <= d;
        q <= words[read_address];
    end
endmodule
