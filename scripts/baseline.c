/* The paper's Algorithms I, II and III for degree 3, as fast as plain C has them. scripts/benchmark compares with these.
 *
 *     baseline I|II|III BETA SITES SWEEPS SEED [X]
 *
 * I and III have couplings ±1, and II Gaussian ones. Prints the entropy, its error from bins, and the CPU seconds of the
 * second half of the run, which alone is measured. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define BINS 32
#define SAMPLE 1000 /* the fields of a site in II, and its states in III */

static double beta, x, gain[7]; /* gain[n + 3] = exp(βn) */
static uint64_t stream;

/* xorshift64* */
static uint64_t bits(void) {
    stream ^= stream >> 12, stream ^= stream << 25, stream ^= stream >> 27;
    return stream * 0x2545F4914F6CDD1D;
}
static double unit(void) { return (double)(bits() >> 11 | 1) / 9007199254740992.0; }
static int place(int count) { return (int)(unit() * count); }
static int coin(void) { return bits() >> 63; }
static double normal(void) { return sqrt(-2 * log(unit())) * sin(6.283185307179586 * unit()); }

/* Draws SAMPLE places by their weights, by Walker's alias method. */
static void draw(double *weights, int *drawn) {
    int alias[SAMPLE], stack[SAMPLE], light = 0, heavy = SAMPLE;
    double total = 0;
    for (int at = 0; at < SAMPLE; at++) total += weights[at];
    for (int at = 0; at < SAMPLE; at++) {
        weights[at] *= SAMPLE / total, alias[at] = at;
        stack[weights[at] < 1 ? light++ : --heavy] = at;
    }
    while (light > 0 && heavy < SAMPLE) {
        int small = stack[--light], large = stack[heavy];
        alias[small] = large, weights[large] -= 1 - weights[small];
        if (weights[large] < 1) heavy++, stack[light++] = large;
    }
    for (int at = 0; at < SAMPLE; at++) {
        double share = unit() * SAMPLE;
        int own = (int)share;
        drawn[at] = share - own < weights[own] ? own : alias[own];
    }
}

/* The weight of a merging, and that times its energy. */
typedef struct { double z, energy; } Sums;
static double entropy(Sums sums) { return log(sums.z) + beta * sums.energy / sums.z; }

/* p(h, σ) for ±1, by σ and by hσ = -2, 0, 2. A root beside a new spin is stable if hσ + Jσσ' ≥ 0. */
typedef struct { double p[2][3]; } Table;

/* By the new spin: the weight of a stable root whose bond is satisfied, and broken. */
typedef struct { double kept[2], broken[2]; } Root;
static Root root(const Table *table, int is_negative) {
    Root root;
    for (int spin = 0; spin < 2; spin++) {
        root.kept[spin] = table->p[spin ^ is_negative][1] + table->p[spin ^ is_negative][2];
        root.broken[spin] = table->p[1 ^ spin ^ is_negative][2];
    }
    return root;
}

/* One step on three tables: the sums of the site and of a link, and the iterated table with its norm. */
static double step(const Table *tables[3], const int signs[4], Sums *site, Sums *link, Table *next) {
    Root a = root(tables[0], signs[0]), b = root(tables[1], signs[1]), c = root(tables[2], signs[2]);
    Root near = root(tables[0], 0), far = root(tables[1], signs[3]);
    double norm = 0, all = 0, most = 0, kept = 0, broken = 0;
    for (int s = 0; s < 2; s++) {
        double both = a.kept[s] * b.kept[s], one = a.kept[s] * b.broken[s] + a.broken[s] * b.kept[s];
        next->p[s][0] = gain[1] * a.broken[s] * b.broken[s], next->p[s][1] = one, next->p[s][2] = gain[5] * both;
        norm += next->p[s][0] + one + next->p[s][2];
        all += gain[6] * both * c.kept[s], most += gain[4] * (both * c.broken[s] + one * c.kept[s]);
        kept += gain[4] * near.kept[s] * far.kept[s], broken += gain[2] * near.broken[1 - s] * far.broken[s];
    }
    for (int s = 0; s < 2; s++)
        for (int h = 0; h < 3; h++) next->p[s][h] *= 1 / norm;
    *site = (Sums){all + most, -3 * all - most}, *link = (Sums){kept + broken, broken - kept};
    return norm;
}

static Table leaning(double up) { return (Table){{{0, 0, up}, {0, 0, 1 - up}}}; }

static double first(Table *all, const int sites[4]) {
    int signs[4] = {coin(), coin(), coin(), coin()};
    Sums site, link;
    Table next;
    step((const Table *[3]){all + sites[0], all + sites[1], all + sites[2]}, signs, &site, &link, &next);
    all[sites[3]] = next;
    return entropy(site) - 1.5 * entropy(link);
}

static double third(Table *all, const int sites[4]) {
    static Table next[SAMPLE];
    int signs[4] = {coin(), coin(), coin(), coin()}, drawn[SAMPLE];
    double weights[SAMPLE], totals[2] = {0}, entropies[2] = {0};
    for (int state = 0; state < SAMPLE; state++) {
        const Table *own[3] = {all + sites[0] * SAMPLE + state, all + sites[1] * SAMPLE + state, all + sites[2] * SAMPLE + state};
        Sums sums[2];
        weights[state] = exp(x * log(step(own, signs, sums, sums + 1, next + state)));
        for (int kind = 0; kind < 2; kind++) {
            double log_z = log(sums[kind].z), weight = exp(x * log_z);
            totals[kind] += weight, entropies[kind] += weight * (log_z + beta * sums[kind].energy / sums[kind].z);
        }
    }
    draw(weights, drawn);
    for (int state = 0; state < SAMPLE; state++) all[sites[3] * SAMPLE + state] = next[drawn[state]];
    return entropies[0] / totals[0] - 1.5 * entropies[1] / totals[1];
}

typedef struct { double field, spin; } Pair;
static int holds(Pair pair, double pull) { return (pair.field + pull) * pair.spin >= 0; }

static double second(Pair *all, const int sites[4]) {
    Pair *a = all + sites[0] * SAMPLE, *b = all + sites[1] * SAMPLE, *c = all + sites[2] * SAMPLE, list[SAMPLE];
    double j[3] = {normal(), normal(), normal()}, weights[SAMPLE], bond[2] = {exp(-beta * j[0]), exp(beta * j[0])}, gains[8];
    Sums site = {0, 0}, link = {0, 0};
    int drawn[SAMPLE];
    for (int code = 0; code < 8; code++)
        gains[code] = exp(beta * fabs((code & 1 ? j[0] : -j[0]) + (code & 2 ? j[1] : -j[1]) + (code & 4 ? j[2] : -j[2])));
    for (int n = 0; n < SAMPLE; n++) {
        double field = j[0] * a[n].spin + j[1] * b[n].spin + j[2] * c[n].spin, s = copysign(1, field), product = a[n].spin * b[n].spin;
        double weight = gains[(a[n].spin > 0) + 2 * (b[n].spin > 0) + 4 * (c[n].spin > 0)];
        weight *= holds(a[n], j[0] * s) & holds(b[n], j[1] * s) & holds(c[n], j[2] * s);
        site.z += weight, site.energy -= weight * field * s;
        weight = bond[product > 0] * (holds(a[n], j[0] * b[n].spin) & holds(b[n], j[0] * a[n].spin));
        link.z += weight, link.energy -= weight * j[0] * product;
    }
    double other[2] = {exp(-beta * j[1]), exp(beta * j[1])};
    int listed = 0;
    for (int tries = 0; listed < SAMPLE && tries < 1000 * SAMPLE; tries++) {
        int both = place(2 * SAMPLE), n = both / 2;
        double s = 1 - 2 * (both % 2);
        list[listed] = (Pair){j[0] * a[n].spin + j[1] * b[n].spin, s};
        weights[listed] = bond[a[n].spin == s] * other[b[n].spin == s];
        listed += holds(a[n], j[0] * s) & holds(b[n], j[1] * s);
    }
    if (listed < SAMPLE || site.z == 0 || link.z == 0) return NAN;
    draw(weights, drawn);
    for (int n = 0; n < SAMPLE; n++) all[sites[3] * SAMPLE + n] = list[drawn[n]];
    return entropy(site) - 1.5 * entropy(link) + 0.5 * log(SAMPLE);
}

int main(int count, char **words) {
    if (count < 6) return fputs("usage: baseline I|II|III BETA SITES SWEEPS SEED [X]\n", stderr), 2;
    int kind = (int)strlen(words[1]), sites = atoi(words[3]), each = kind == 1 ? 1 : SAMPLE;
    long per_bin = (long)sites * atoi(words[4]) / (2 * BINS);
    beta = atof(words[2]), x = count > 6 ? atof(words[6]) : 1, stream = 0x9E3779B97F4A7C15 * (atoi(words[5]) + 1u);
    for (int n = -3; n <= 3; n++) gain[n + 3] = exp(beta * n);
    Table *tables = malloc(sizeof(Table) * sites * each);
    Pair *pairs = malloc(sizeof(Pair) * sites * each);
    for (int site = 0; site < sites; site++) {
        double up = unit();
        for (int at = site * each; at < (site + 1) * each; at++) {
            double spin = unit() < up ? 1 : -1;
            tables[at] = leaning(kind == 1 ? up : 0.5 + 0.49 * spin), pairs[at] = (Pair){2 * spin * unit(), spin};
        }
    }
    double sum = 0, squares = 0;
    clock_t start = 0;
    for (int bin = -BINS; bin < BINS; bin++) {
        double total = 0, measured = 0;
        if (bin == 0) start = clock();
        for (long turn = 0; turn < per_bin; turn++) {
            int p[4];
            do for (int at = 0; at < 4; at++) p[at] = place(sites);
            while (p[0] == p[1] || p[0] == p[2] || p[1] == p[2]);
            double found = kind == 1 ? first(tables, p) : kind == 2 ? second(pairs, p) : third(tables, p);
            if (!isnan(found)) total += found, measured++;
        }
        if (bin >= 0) sum += total / measured, squares += total / measured * total / measured;
    }
    double mean = sum / BINS, error = sqrt((squares / BINS - mean * mean) / (BINS - 1));
    printf("%.8f %.8f %.4f\n", mean, error, (double)(clock() - start) / CLOCKS_PER_SEC);
}
