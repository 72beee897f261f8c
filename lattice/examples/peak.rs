//! Prints how many additions and multiplications one core does in a second at best, which tracking is set against.
//! As there, they are not fused. Compile it with `rustc -O -C target-cpu=native`.

use std::hint::black_box;
use std::time::Instant;

/// Enough independent chains to keep every pipe busy, and few enough to stay in registers.
const CHAINS: usize = 48;
const ROUNDS: usize = 20_000_000;

fn seconds() -> f64 {
    let (mut sums, mut products) = (black_box([1.0_f64; CHAINS]), black_box([1.0_f64; CHAINS]));
    let (term, factor) = black_box((1e-9, 1.0 + 1e-9));
    let start = Instant::now();
    for _ in 0..ROUNDS {
        for chain in 0..CHAINS {
            sums[chain] += term;
            products[chain] *= factor;
        }
    }
    black_box((sums, products));
    start.elapsed().as_secs_f64()
}

fn main() {
    let best = (0..5).map(|_| seconds()).fold(f64::MAX, f64::min);
    println!("{:e}", (2 * CHAINS * ROUNDS) as f64 / best);
}
