// Taps for `sor-codesign verify`. They exist only in C simulation with -DSOR_PROBES.
#ifndef SOR_PROBES_H
#define SOR_PROBES_H

#if defined(SOR_PROBES) && !defined(__SYNTHESIS__)

#include "bits.h"

namespace probe {
enum Tap { format, deinterleaved, decision, channel, received, noise, gram, diagonal, matched, reciprocal, residual, estimate, gain, llr };
void record(Tap tap, int item, int index, unsigned long long bits);
void enter(const char *stage);
void count(int multiplications);
}  // namespace probe

// `item` is the channel, vector or user within the frame, and `index` the value within that.
#define PROBE(tap, item, index, value) probe::record(probe::tap, item, index, to_bits(value).to_uint64())
#define PROBE_STAGE(stage) probe::enter(#stage)
#define PROBE_MULTIPLICATIONS(number) probe::count(number)

#else

#define PROBE(tap, item, index, value) (void)(item)
#define PROBE_STAGE(stage) (void)0
#define PROBE_MULTIPLICATIONS(number) (void)0

#endif
#endif
