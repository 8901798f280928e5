//! How many bits it takes to write down a tiling and its errors, which decides the number of tiles
//! (after Miettinen and Vreeken's MDL4BMF).

use super::grid::{Count, Grid, weight_of};
use super::tiling::Tiling;

pub fn description_length(grid: &Grid, tiling: &Tiling, covered: Count) -> f64 {
    let sides = tiling.tiles.iter().flat_map(|tile| tile.pieces.iter().zip(grid.shape));
    let tiles: f64 = sides.map(|(pieces, lines)| subset(lines as i64, weight_of(pieces))).sum();
    let (inside, outside) = (covered, grid.total - covered);
    tiles
        + subset(inside.ones + inside.zeros, inside.zeros)
        + subset(outside.ones + outside.zeros, outside.ones)
}

/// The bits that say how many of `all` are chosen, and which.
fn subset(all: i64, chosen: i64) -> f64 {
    let (all, few) = (all as f64, chosen.min(all - chosen) as f64);
    if few <= 0.0 {
        return (all + 1.0).log2();
    }
    // Stirling's formula.
    let share = few / all;
    let nats = -few * share.ln()
        - (all - few) * (-share).ln_1p()
        - 0.5 * (std::f64::consts::TAU * few * (1.0 - share)).ln();
    (all + 1.0).log2() + nats / std::f64::consts::LN_2
}
