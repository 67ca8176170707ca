// Every size, type and table of this receiver, from design.toml. The stages are plain SystemVerilog over these.
package sor_pkg;

  // The three tops share this package, and none of them needs all of its constants.
  /* verilator lint_off UNUSEDPARAM */

  function automatic int max(int a, int b);
    return a > b ? a : b;
  endfunction

  function automatic int min(int a, int b);
    return a < b ? a : b;
  endfunction

  // The bits of a number that counts from 0 to count - 1.
  function automatic int index_bits(int count);
    return max($clog2(count), 1);
  endfunction

  // The clocks that a dot_product takes, and those of one whose chains are then added by an adder_tree.
  function automatic int chain_clocks(int chain);
    return 1 + chain;
  endfunction

  function automatic int sum_clocks(int terms, int chain);
    return chain_clocks(chain) + $clog2((terms + chain - 1) / chain);
  endfunction

  // The system.
  localparam int ANTENNAS = 32;               // N
  localparam int USERS = 4;                   // K
  localparam int OTHERS = 3;                  // K - 1, but at least 1
  localparam int VECTORS = 32;                // in a frame
  localparam int COHERENCE = 4;               // vectors that share a channel
  localparam int CHANNELS = 8;                // in a frame
  localparam int AXIS_BITS = 2;               // on each of I and Q
  localparam int SYMBOL_BITS = 4;             // 16QAM
  localparam bit AXES_ALTERNATE = 1'b0;       // in a label of 802.11; or else I comes first
  localparam bit POSITIVE_IS_ZERO = 1'b0;     // the first bit of a positive level
  localparam int AXIS_COUNT_BITS = 2;         // that count to AXIS_BITS
  localparam int MODULATIONS = 1;             // that a user can be given

  // The detector.
  localparam int ITERATIONS = 4;              // of SOR
  localparam int GRAM_SHIFT = 5;              // 2^-GRAM_SHIFT is the power of two nearest 1 / N
  localparam int MAGNITUDE_BITS = 9;          // of a positive diagonal_t
  localparam int TABLE_BITS = 2;              // address bits of the reciprocal table

  // The code.
  localparam int MEMORY = 6;                  // the constraint length less 1
  localparam int STATES = 64;                 // 2^MEMORY
  localparam int STEPS = 64;                  // in a codeword, the tail included
  localparam int MESSAGE_BITS = 58;           // STEPS - MEMORY
  localparam int TRACEBACK = 32;              // steps in a block
  localparam int BLOCKS = 2;                  // that cover a codeword

  // The folding. It sets the rate and the area, and never changes a result.
  localparam int ANTENNA_LANES = 1;           // antennas taken each clock
  localparam int GROUPS = 32;                 // clocks that cover the antennas
  localparam int GRAM_PASSES = 4;             // over each channel
  localparam int PAIR_LANES = 2;              // off-diagonal entries in a pass
  localparam int DIAGONAL_LANES = 1;          // diagonal entries in a pass
  localparam bit GAUSS = 1'b0;                // three multipliers for a complex product
  localparam int ENGINES = 1;                 // SOR updates each clock
  localparam int INTERLEAVE = 16;             // vectors that take turns in an engine
  localparam int DECODERS = 1;                // working in lockstep
  localparam int ROUNDS = 4;                  // codewords of a frame for each decoder
  localparam int SYMBOL_LANES = 1;            // users that are demapped each clock
  localparam int USER_GROUPS = 4;             // clocks that cover the users

  // The pipelines, for 150 MHz. They never change a result either.
  localparam int PAIR_SLOTS = 2;              // PAIR_LANES, but at least 1
  localparam int QUANTISER_CLOCKS = 2;        // to round and saturate
  localparam int GRAM_CHAIN = 2;              // products in a cascade of multipliers
  localparam int GRAM_SPACING = 0;            // bits between two products in one multiplier, or 0
  localparam int MATCHED_CHAIN = 2;           // as for the Gram matrix
  localparam int MATCHED_SPACING = 0;         // as for the Gram matrix
  localparam int SOR_CHAIN = 3;               // products in a cascade of multipliers
  localparam int UPDATE_CLOCKS = 12;          // to update one unknown

  // The words in each RAM, and whether it is block RAM. A FIFO's include the results that are on their way to it.
  localparam int GRAM_CHANNEL_DEPTH = 51;         localparam bit GRAM_CHANNEL_BLOCK = 1'b0;
  localparam int MATCHED_CHANNEL_DEPTH = 51;      localparam bit MATCHED_CHANNEL_BLOCK = 1'b0;
  localparam int VARIANCES_DEPTH = 4;             localparam bit VARIANCES_BLOCK = 1'b0;
  localparam int VECTORS_DEPTH = 4;               localparam bit VECTORS_BLOCK = 1'b0;
  localparam int TRIANGLE_DEPTH = 8;              localparam bit TRIANGLE_BLOCK = 1'b0;
  localparam int ROWS_DEPTH = 24;                 localparam bit ROWS_BLOCK = 1'b0;
  localparam int DIAGONALS_DEPTH = 6;             localparam bit DIAGONALS_BLOCK = 1'b0;
  localparam int COEFFICIENTS_DEPTH = 28;         localparam bit COEFFICIENTS_BLOCK = 1'b0;
  localparam int MATCHED_DEPTH = 37;              localparam bit MATCHED_BLOCK = 1'b0;
  localparam int ESTIMATES_DEPTH = 57;            localparam bit ESTIMATES_BLOCK = 1'b0;
  localparam int LEVELS_DEPTH = 77;               localparam bit LEVELS_BLOCK = 1'b0;
  localparam int SCALES_DEPTH = 14;               localparam bit SCALES_BLOCK = 1'b0;
  localparam int SYMBOLS_DEPTH = 20;              localparam bit SYMBOLS_BLOCK = 1'b0;
  localparam int STEPS_DEPTH = 10;                localparam bit STEPS_BLOCK = 1'b0;
  localparam int BYTES_DEPTH = 5;                 localparam bit BYTES_BLOCK = 1'b0;
  localparam int EQUATIONS_DEPTH = 128;           localparam bit EQUATIONS_BLOCK = 1'b0;
  localparam int PLACES_DEPTH = 64;               localparam bit PLACES_BLOCK = 1'b0;
  localparam int FOR_TRAINING_DEPTH = 64;         localparam bit FOR_TRAINING_BLOCK = 1'b0;
  localparam int FOR_DECODING_DEPTH = 128;        localparam bit FOR_DECODING_BLOCK = 1'b0;

  // The words in a frame, and the bits of TDATA, on each port.
  localparam int CHANNEL_WORDS = 256;             localparam int CHANNEL_TDATA_BITS = 48;
  localparam int NOISE_WORDS = 8;                 localparam int NOISE_TDATA_BITS = 8;
  localparam int RECEIVED_WORDS = 1024;           localparam int RECEIVED_TDATA_BITS = 16;
  localparam int LLRS_WORDS = 128;                localparam int LLRS_TDATA_BITS = 32;
  localparam int PAIRS_WORDS = 256;               localparam int PAIRS_TDATA_BITS = 16;
  localparam int BITS_WORDS = 32;                 localparam int BITS_TDATA_BITS = 8;

  // A fixed-point format with the semantics of AMD's ap_fixed. A value is its raw integer times 2^-fraction.
  typedef enum logic [2:0] {AP_TRN, AP_RND, AP_RND_MIN_INF, AP_RND_CONV, AP_TRN_ZERO, AP_RND_ZERO, AP_RND_INF} rounding_e;
  typedef enum logic [1:0] {AP_WRAP, AP_SAT, AP_SAT_SYM, AP_SAT_ZERO} overflow_e;
  typedef struct packed {
    int width;
    int fraction;
    bit is_signed;
    rounding_e rounding;
    overflow_e overflow;
  } format_t;

  // Stored signals. The quantiser that makes one of these is the only place where anything is rounded.
  typedef logic signed [5:0] channel_t;  // each part of an entry of H
  localparam format_t CHANNEL = '{6, 3, 1'b1, AP_RND_CONV, AP_SAT};
  typedef logic signed [6:0] received_t;  // each part of an entry of y
  localparam format_t RECEIVED = '{7, 3, 1'b1, AP_RND_CONV, AP_SAT};
  typedef logic [6:0] noise_t;  // the noise variance
  localparam format_t NOISE = '{7, 2, 1'b0, AP_RND_CONV, AP_SAT};
  typedef logic signed [8:0] gram_t;  // each part of an off-diagonal entry of W
  localparam format_t GRAM = '{9, 8, 1'b1, AP_RND, AP_SAT};
  typedef logic [8:0] diagonal_t;  // a diagonal entry of W
  localparam format_t DIAGONAL = '{9, 6, 1'b0, AP_TRN, AP_SAT};
  typedef logic signed [11:0] matched_t;  // each part of an entry of H^H y
  localparam format_t MATCHED = '{12, 8, 1'b1, AP_TRN, AP_SAT};
  typedef logic [2:0] reciprocal_t;  // omega over a diagonal entry
  localparam format_t RECIPROCAL = '{3, 2, 1'b0, AP_RND, AP_SAT};
  typedef logic signed [6:0] residual_t;  // what a row of W s leaves of the matched value
  localparam format_t RESIDUAL = '{7, 6, 1'b1, AP_RND, AP_SAT};
  typedef logic signed [5:0] estimate_t;  // each part of a user's symbol estimate
  localparam format_t ESTIMATE = '{6, 5, 1'b1, AP_RND, AP_SAT};
  typedef logic [6:0] gain_t;  // the weight of a user's LLRs, unless they are flat
  localparam format_t GAIN = '{7, 5, 1'b0, AP_RND, AP_SAT};
  typedef logic signed [7:0] llr_t;  // a coded bit's LLR
  localparam format_t LLR = '{8, 6, 1'b1, AP_RND_CONV, AP_SAT};

  // The bits that these signals, which may be unsigned, take as signed operands of a multiplier.
  localparam int DIAGONAL_OPERAND = 10;
  localparam int RECIPROCAL_OPERAND = 4;
  localparam int GAIN_OPERAND = 8;

  // Exact values, each just wide enough for the range beside it.
  typedef logic signed [17:0] gram_sum_t;  // 2N products of two channel values
  localparam int GRAM_SUM_FRACTION = 6;
  typedef logic signed [17:0] diagonal_sum_t;  // a Gram sum plus the noise
  localparam int DIAGONAL_SUM_FRACTION = 6;
  typedef logic signed [18:0] matched_sum_t;  // 2N products of channel and received
  localparam int MATCHED_SUM_FRACTION = 6;
  typedef logic signed [9:0] conjugate_t;  // a Gram value or its negative
  localparam int CONJUGATE_FRACTION = 8;
  typedef logic signed [13:0] quotient_t;  // a table entry, shifted by up to MAGNITUDE_BITS - 1
  localparam int QUOTIENT_FRACTION = 6;
  typedef logic signed [16:0] interference_t;  // 2(K - 1) non-zero products
  localparam int INTERFERENCE_FRACTION = 13;
  typedef logic signed [18:0] row_sum_t;  // a matched value less the interference and the diagonal's product
  localparam int ROW_SUM_FRACTION = 13;
  typedef logic signed [10:0] update_t;  // an estimate plus one step
  localparam int UPDATE_FRACTION = 8;
  typedef logic signed [9:0] weight_t;  // a diagonal value, signed
  localparam int WEIGHT_FRACTION = 6;
  typedef logic signed [10:0] level_t;  // a gain less the scaled noise
  localparam int LEVEL_FRACTION = 7;
  typedef logic signed [10:0] span_t;  // a level
  localparam int SPAN_FRACTION = 7;
  typedef logic signed [14:0] axis_t;  // a weighted estimate plus or minus at most one span
  localparam int AXIS_FRACTION = 10;
  typedef logic signed [15:0] distance_t;  // one axis value for each positive point
  localparam int DISTANCE_FRACTION = 10;

  // Path metrics wrap. Competing paths differ in at most 2 (MEMORY + 1) LLRs, so their difference always fits.
  typedef logic signed [11:0] metric_t;

  // An entry of W off its diagonal. The imaginary part has room for the negation that mirrors it.
  typedef struct packed {
    conjugate_t im;
    gram_t re;
  } entry_t;

  // Words of the streams between stages. Index 0 and the last member are in the lowest bits, and a real part lies
  // below its imaginary part.

  // Entries of H, antenna by antenna and then user by user.
  typedef struct packed {
    channel_t [ANTENNA_LANES-1:0][USERS-1:0][1:0] entries;
  } channel_word_t;

  // Entries of y, antenna by antenna.
  typedef struct packed {
    received_t [ANTENNA_LANES-1:0][1:0] entries;
  } received_word_t;

  // The noise variance.
  typedef struct packed {
    noise_t noise;
  } noise_word_t;

  // One pass over H: complex entries of W above its diagonal, then diagonal entries, then the noise.
  typedef struct packed {
    noise_t noise;
    diagonal_t [DIAGONAL_LANES-1:0] diagonals;
    gram_t [PAIR_SLOTS-1:0][1:0] pairs;
  } triangle_word_t;

  // Row m of W without its diagonal, from column m + 1 round to column m - 1.
  typedef struct packed {
    entry_t [OTHERS-1:0] entries;
  } row_word_t;

  // W_mm, a diagonal entry of W.
  typedef struct packed {
    diagonal_t diagonal;
  } diagonal_word_t;

  // W_mm, then omega / W_mm.
  typedef struct packed {
    reciprocal_t reciprocal;
    diagonal_t diagonal;
  } coefficient_word_t;

  // W_mm, then the noise variance.
  typedef struct packed {
    noise_t noise;
    diagonal_t diagonal;
  } level_word_t;

  // H^H y, user by user.
  typedef struct packed {
    matched_t [USERS-1:0][1:0] entries;
  } matched_word_t;

  // The estimates of a vector: all real parts, then all imaginary parts.
  typedef struct packed {
    estimate_t [1:0][USERS-1:0] parts;
  } estimate_word_t;

  // The LLRs of some users' symbols.
  typedef struct packed {
    llr_t [SYMBOL_LANES-1:0][SYMBOL_BITS-1:0] bits;
  } llr_word_t;

  // Some users' gains, then their spans.
  typedef struct packed {
    span_t [SYMBOL_LANES-1:0] spans;
    gain_t [SYMBOL_LANES-1:0] gains;
  } scale_word_t;

  // The two LLRs of one trellis step, for each decoder.
  typedef struct packed {
    llr_t [DECODERS-1:0][1:0] llrs;
  } pair_word_t;

  // Eight decoded bits from each decoder.
  typedef struct packed {
    logic [DECODERS-1:0][7:0] bits;
  } byte_word_t;

  // What SOR needs for one user's two equations, the real and the imaginary one.
  typedef struct packed {
    logic used;  // 0 in the slots that fill up a frame's last batch
    matched_t [1:0] filtered;
    reciprocal_t relaxed;
    diagonal_t diagonal;
    row_word_t row;
  } equation_t;

  // The entry above the diagonal that each Gram lane computes in each pass. An idle lane has (0, 0).
  localparam int PAIR_ROW[GRAM_PASSES][PAIR_SLOTS] = '{
    '{0, 0},
    '{1, 0},
    '{1, 2},
    '{0, 0}
  };
  localparam int PAIR_COLUMN[GRAM_PASSES][PAIR_SLOTS] = '{
    '{1, 2},
    '{2, 3},
    '{3, 3},
    '{0, 0}
  };

  // The squares of the codes of channel_t that are not negative.
  localparam logic [2*CHANNEL.width-3:0] SQUARE[2**(CHANNEL.width-1)] = '{
    0, 1, 4, 9, 16, 25, 36, 49, 64, 81, 100, 121, 144, 169, 196, 225,
    256, 289, 324, 361, 400, 441, 484, 529, 576, 625, 676, 729, 784, 841, 900, 961
  };

  // omega / m at the middle of each cell of m in [1, 2), with TABLE_BITS + 2 fraction bits; omega = 1.1.
  localparam logic [TABLE_BITS+2:0] OMEGA_OVER[2**TABLE_BITS] = '{
    16, 13, 11, 9
  };

  // Where one of the encoder's output bits was sent. A punctured bit has only `erased` set.
  typedef struct packed {
    logic erased;
    logic [index_bits(VECTORS)-1:0] vector;
    logic [2:0] label_bit;
  } place_t;
  localparam logic [$bits(place_t)-1:0] FIRST_PLACE[STEPS] = '{
    234, 131, 161, 121, 177, 67, 225, 145, 113, 80, 97, 66, 136, 187, 178, 2, 217, 195,
    194, 216, 27, 168, 16, 160, 171, 233, 203, 176, 232, 10, 40, 235, 122, 34, 112, 241,
    99, 146, 202, 75, 144, 43, 107, 24, 147, 1, 72, 65, 51, 50, 35, 152, 170, 138,
    32, 200, 17, 81, 59, 42, 41, 58, 219, 210
  };
  localparam logic [$bits(place_t)-1:0] SECOND_PLACE[STEPS] = '{
    163, 89, 248, 49, 249, 64, 192, 83, 162, 226, 90, 33, 139, 211, 186, 129, 209, 82,
    115, 242, 250, 57, 105, 106, 123, 184, 179, 74, 120, 193, 19, 9, 218, 155, 169, 73,
    26, 88, 98, 243, 11, 251, 128, 137, 224, 0, 130, 91, 96, 208, 25, 227, 18, 3,
    153, 48, 154, 185, 8, 56, 114, 240, 201, 104
  };

  // The output bits (generator 133 in bit 1, 171 in bit 0) for each content of the encoder's register.
  localparam int BRANCH_LABEL[2*STATES] = '{
    0, 3, 2, 1, 0, 3, 2, 1, 3, 0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 0, 3, 2, 1, 0, 3, 2, 1,
    1, 2, 3, 0, 1, 2, 3, 0, 2, 1, 0, 3, 2, 1, 0, 3, 2, 1, 0, 3, 2, 1, 0, 3, 1, 2, 3, 0, 1, 2, 3, 0,
    3, 0, 1, 2, 3, 0, 1, 2, 0, 3, 2, 1, 0, 3, 2, 1, 0, 3, 2, 1, 0, 3, 2, 1, 3, 0, 1, 2, 3, 0, 1, 2,
    2, 1, 0, 3, 2, 1, 0, 3, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3, 0, 2, 1, 0, 3, 2, 1, 0, 3
  };

  /* verilator lint_on UNUSEDPARAM */

endpackage
