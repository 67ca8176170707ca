// Every size and type of this receiver, from design.toml. The stages are plain C++ over these.
#ifndef SOR_CONFIG_H
#define SOR_CONFIG_H

#define AP_INT_MAX_W 4096

#ifndef __SYNTHESIS__
#ifndef HLS_NO_XIL_FPO_LIB
#define HLS_NO_XIL_FPO_LIB  // no floating point here, so AMD's headers need not look for MPFR
#endif
#include <cstddef>
#ifdef _LIBCPP_VERSION
// AMD's 2019 headers declare std::complex in a way that libc++ rejects. Nothing here uses it, so skip those parts.
#define __AP_INT_SPECIAL_H__
#define __AP_FIXED_SPECIAL_H__
#endif
#endif

#include <ap_fixed.h>
#include <ap_int.h>
#include <hls_stream.h>

// The system.
const int ANTENNAS = 32;              // N
const int USERS = 4;                  // K
const int OTHERS = 3;                 // K - 1, but at least 1
const int VECTORS = 32;               // in a frame
const int COHERENCE = 4;              // vectors that share a channel
const int CHANNELS = 8;               // in a frame
const int AXIS_BITS = 2;              // on each of I and Q
const int SYMBOL_BITS = 4;            // 16QAM
const bool AXES_ALTERNATE = false;    // in a label of 802.11; or else I comes first
const bool POSITIVE_IS_ZERO = false;  // the first bit of a positive level
const int AXIS_COUNT_BITS = 2;        // that count to AXIS_BITS
const int MODULATIONS = 1;            // that a user can be given

// The detector.
const int ITERATIONS = 4;             // of SOR
const int GRAM_SHIFT = 5;             // 2^-GRAM_SHIFT is the power of two nearest 1 / N
const int NOISE_INTEGER = 5;          // integer bits of noise_t
const int MAGNITUDE_BITS = 9;         // of a positive diagonal_t
const int TABLE_BITS = 2;             // address bits of the reciprocal table

// The code.
const int MEMORY = 6;                 // the constraint length less 1
const int STATES = 64;                // 2^MEMORY
const int STEPS = 64;                 // in a codeword, the tail included
const int MESSAGE_BITS = 58;          // STEPS - MEMORY
const int TRACEBACK = 32;             // steps in a block
const int BLOCKS = 2;                 // that cover a codeword

// The folding. It sets the rate and the area, and never changes a result.
const int ANTENNA_LANES = 1;          // antennas taken each clock
const int GROUPS = 32;                // clocks that cover the antennas
const int GRAM_PASSES = 4;            // over each channel
const int PAIR_LANES = 2;             // off-diagonal entries in a pass
const int DIAGONAL_LANES = 1;         // diagonal entries in a pass
const bool PACK_GRAM = false;         // two Gram products in one DSP
const bool PACK_MATCHED = false;      // two matched-filter products in one DSP
const bool GAUSS = false;             // three multipliers for a complex product
const int ENGINES = 1;                // SOR updates each clock
const int INTERLEAVE = 16;            // vectors that take turns in an engine
const int BATCH = 16;                 // ENGINES * INTERLEAVE
const int BATCHES = 2;                // that cover a frame
const int DECODERS = 1;               // working in lockstep
const int ROUNDS = 4;                 // codewords of a frame for each decoder
const int SYMBOL_LANES = 1;           // users that are demapped each clock
const int USER_GROUPS = 4;            // clocks that cover the users

// Stored signals. Assigning an exact value to one of these is the only place where anything is rounded.
typedef ap_fixed<6,3,AP_RND_CONV,AP_SAT> channel_t;  // each part of an entry of H
typedef ap_fixed<7,4,AP_RND_CONV,AP_SAT> received_t;  // each part of an entry of y
typedef ap_ufixed<7,5,AP_RND_CONV,AP_SAT> noise_t;  // the noise variance
typedef ap_fixed<9,1,AP_RND,AP_SAT> gram_t;  // each part of an off-diagonal entry of W
typedef ap_ufixed<9,3,AP_TRN,AP_SAT> diagonal_t;  // a diagonal entry of W
typedef ap_fixed<12,4,AP_TRN,AP_SAT> matched_t;  // each part of an entry of H^H y
typedef ap_ufixed<3,1,AP_RND,AP_SAT> reciprocal_t;  // omega over a diagonal entry
typedef ap_fixed<7,1,AP_RND,AP_SAT> residual_t;  // what a row of W s leaves of the matched value
typedef ap_fixed<6,1,AP_RND,AP_SAT> estimate_t;  // each part of a user's symbol estimate
typedef ap_ufixed<7,2,AP_RND,AP_SAT> gain_t;  // the weight of a user's LLRs, unless they are flat
typedef ap_fixed<8,2,AP_RND_CONV,AP_SAT> llr_t;  // a coded bit's LLR

// The inputs as their ports carry them: any code, and no modes.
typedef ap_fixed<6,3> channel_port_t;
typedef ap_fixed<7,4> received_port_t;
typedef ap_ufixed<7,5> noise_port_t;

// Exact values, each just wide enough for the range beside it.
typedef ap_fixed<18,12> gram_sum_t;  // 2N products of two channel values
typedef ap_fixed<18,12> diagonal_sum_t;  // a Gram sum plus the noise
typedef ap_fixed<19,13> matched_sum_t;  // 2N products of channel and received
typedef ap_fixed<10,2> conjugate_t;  // a Gram value or its negative
typedef ap_fixed<14,8> quotient_t;  // a table entry, shifted by up to MAGNITUDE_BITS - 1
typedef ap_fixed<17,4> interference_t;  // 2(K - 1) non-zero products
typedef ap_fixed<19,6> row_sum_t;  // a matched value less the interference and the diagonal's product
typedef ap_fixed<11,3> update_t;  // an estimate plus one step
typedef ap_fixed<10,4> weight_t;  // a diagonal value, signed
typedef ap_fixed<11,4> level_t;  // a gain less the scaled noise
typedef ap_fixed<11,4> span_t;  // a level
typedef ap_fixed<15,5> axis_t;  // a weighted estimate plus or minus at most one span
typedef ap_fixed<16,6> distance_t;  // one axis value for each positive point

// Path metrics wrap. Competing paths differ in at most 2 (MEMORY + 1) LLRs, so their difference always fits.
typedef ap_int<12> metric_t;

// Words of the streams between stages. Field 0 is in the lowest bits, and a real part lies below its imaginary part.
// Entries of H, antenna by antenna and then user by user.
typedef ap_uint<ANTENNA_LANES * USERS * 2 * channel_t::width> channel_word;
// Entries of y, antenna by antenna.
typedef ap_uint<ANTENNA_LANES * 2 * received_t::width> received_word;
// The noise variance.
typedef ap_uint<noise_t::width> noise_word;
// One pass over H: complex entries of W above its diagonal, then diagonal entries, then the noise.
typedef ap_uint<PAIR_LANES * 2 * gram_t::width + DIAGONAL_LANES * diagonal_t::width + noise_t::width> triangle_word;
// Row m of W without its diagonal, from column m + 1 round to column m - 1.
typedef ap_uint<OTHERS * (gram_t::width + conjugate_t::width)> row_word;
// W_mm, a diagonal entry of W.
typedef ap_uint<diagonal_t::width> diagonal_word;
// W_mm, then omega / W_mm.
typedef ap_uint<diagonal_t::width + reciprocal_t::width> coefficient_word;
// W_mm, then the noise variance.
typedef ap_uint<diagonal_t::width + noise_t::width> level_word;
// H^H y, user by user.
typedef ap_uint<USERS * 2 * matched_t::width> matched_word;
// The estimates of a vector: all real parts, then all imaginary parts.
typedef ap_uint<2 * USERS * estimate_t::width> estimate_word;
// The LLRs of some users' symbols.
typedef ap_uint<SYMBOL_LANES * SYMBOL_BITS * llr_t::width> llr_word;
// Some users' gains, then their spans.
typedef ap_uint<SYMBOL_LANES * gain_t::width + SYMBOL_LANES * span_t::width> scale_word;
// The two LLRs of one trellis step, for each decoder.
typedef ap_uint<DECODERS * 2 * llr_t::width> pair_word;
// Eight decoded bits from each decoder.
typedef ap_uint<DECODERS * 8> byte_word;

// Where the later fields of a triangle_word start, and the size of one entry of a row_word.
const int TRIANGLE_DIAGONALS = PAIR_LANES * 2 * gram_t::width;
const int TRIANGLE_NOISE = TRIANGLE_DIAGONALS + DIAGONAL_LANES * diagonal_t::width;
const int ENTRY_BITS = gram_t::width + conjugate_t::width;

#endif
