// W = (H^H H + sigma^2 I) 2^-GRAM_SHIFT, once for each channel. W is Hermitian, so only its upper triangle is computed.
#ifndef SOR_GRAM_H
#define SOR_GRAM_H

#include "flow.h"
#include "multiply.h"
#include "tables.h"

// Each pass runs over all antennas and finishes PAIR_LANES + DIAGONAL_LANES entries.
void gram_triangle(hls::stream<channel_word> &channel, hls::stream<noise_word> &noise,
                   hls::stream<triangle_word> &triangle) {
#pragma HLS array_partition variable=PAIR_ROW type=complete dim=2
#pragma HLS array_partition variable=PAIR_COLUMN type=complete dim=2
  PROBE_STAGE(gram);
  channel_word held[GROUPS];
  Complex<gram_sum_t> sum[PAIR_SLOTS];
#pragma HLS array_partition variable=sum type=complete
  gram_sum_t power[DIAGONAL_LANES];
#pragma HLS array_partition variable=power type=complete
  noise_t variance = 0;
  Counter<GROUPS> group;
  Counter<GRAM_PASSES> pass;

gram_products:
  for (int step = 0; step < CHANNELS * GRAM_PASSES * GROUPS; ++step) {
#pragma HLS pipeline II=1
    if (group == 0 && pass == 0) variance = from_bits<noise_t>(noise.read());
    channel_word word = read_or_recall<GRAM_PASSES>(channel, held, group, pass);
    Complex<channel_t> h[ANTENNA_LANES][USERS];
#pragma HLS array_partition variable=h type=complete dim=0
    for (int antenna = 0; antenna < ANTENNA_LANES; ++antenna)
      for (int user = 0; user < USERS; ++user) h[antenna][user] = get_complex<channel_t>(word, antenna * USERS + user);

    for (int lane = 0; lane < PAIR_LANES; ++lane) {
      const int row = PAIR_ROW[pass][lane], column = PAIR_COLUMN[pass][lane];
      Complex<gram_sum_t> part = {0, 0};
      for (int antenna = 0; antenna < ANTENNA_LANES; ++antenna)
        add_conjugate_product<PACK_GRAM>(part, h[antenna][row], h[antenna][column]);
      sum[lane].re = group == 0 ? part.re : gram_sum_t(sum[lane].re + part.re);
      sum[lane].im = group == 0 ? part.im : gram_sum_t(sum[lane].im + part.im);
    }
    for (int lane = 0; lane < DIAGONAL_LANES; ++lane) {
      const int user = pass * DIAGONAL_LANES + lane;
      gram_sum_t part = 0;
      for (int antenna = 0; antenna < ANTENNA_LANES; ++antenna) {
        const Complex<channel_t> entry = h[antenna][user < USERS ? user : 0];
        part += multiply(entry.re, entry.re) + multiply(entry.im, entry.im);
      }
      power[lane] = group == 0 ? part : gram_sum_t(power[lane] + part);
    }

    if (group.advance()) {
      triangle_word entries = 0;
      for (int lane = 0; lane < PAIR_LANES; ++lane) {
        const gram_t re = scale_down<GRAM_SHIFT>(sum[lane].re), im = scale_down<GRAM_SHIFT>(sum[lane].im);
        put(entries, 2 * lane * gram_t::width, re);
        put(entries, (2 * lane + 1) * gram_t::width, im);
      }
      for (int lane = 0; lane < DIAGONAL_LANES; ++lane) {
        diagonal_t diagonal;
        assign(diagonal, scale_down<GRAM_SHIFT>(diagonal_sum_t(power[lane] + variance)));
        put(entries, TRIANGLE_DIAGONALS + lane * diagonal_t::width, diagonal);
      }
      put(entries, TRIANGLE_NOISE, variance);
      triangle.write(entries);
      pass.advance();
    }
  }
}

// Collects the passes of a channel, then sends W a row a clock, mirroring the triangle.
void gram_rows(hls::stream<triangle_word> &triangle, hls::stream<row_word> &rows,
               hls::stream<diagonal_word> &diagonals, hls::stream<level_word> &levels) {
  triangle_word passes[GRAM_PASSES];
#pragma HLS array_partition variable=passes type=complete
  Counter<GRAM_PASSES + USERS> phase;

gram_mirror:
  for (int step = 0; step < CHANNELS * (GRAM_PASSES + USERS); ++step) {
#pragma HLS pipeline II=1
    if (phase < GRAM_PASSES) {
      passes[phase] = triangle.read();
    } else {
      const int row = phase - GRAM_PASSES;
      row_word word = 0;
      // The inner loops unroll to multiplexers whose inputs are fixed fields.
      for (int offset = 1; offset < USERS; ++offset) {
        Complex<gram_t> entry = {0, 0};
        for (int user = 0; user < USERS; ++user) {
          const int other = (user + offset) % USERS;
          const int pair = user < other ? other * (other - 1) / 2 + user : user * (user - 1) / 2 + other;
          if (user == row) entry = get_complex<gram_t>(passes[pair / PAIR_SLOTS], pair % PAIR_SLOTS);
        }
        const bool mirrored = row + offset >= USERS;
        put(word, (offset - 1) * ENTRY_BITS, entry.re);
        put(word, (offset - 1) * ENTRY_BITS + gram_t::width, mirrored ? conjugate_t(-entry.im) : conjugate_t(entry.im));
        PROBE_ENTRY(step / (GRAM_PASSES + USERS), row, (row + offset) % USERS, word, (offset - 1) * ENTRY_BITS);
      }
      diagonal_t diagonal = 0;
      for (int user = 0; user < USERS; ++user) {
        const int lsb = TRIANGLE_DIAGONALS + user % DIAGONAL_LANES * diagonal_t::width;
        if (user == row) diagonal = get<diagonal_t>(passes[user / DIAGONAL_LANES], lsb);
      }
      PROBE(diagonal, step / (GRAM_PASSES + USERS), row, diagonal);
      rows.write(word);
      diagonals.write(to_bits(diagonal));
      const noise_t noise = get<noise_t>(passes[0], TRIANGLE_NOISE);
      level_word bypass = 0;
      put(bypass, 0, diagonal);
      put(bypass, diagonal_t::width, noise);
      levels.write(bypass);
    }
    phase.advance();
  }
}

#endif
