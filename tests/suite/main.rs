//! All integration tests, as one executable so that they link once. None needs a peer.

mod bad_bytecode;
mod building;
mod bundles;
mod diagnostics;
mod differential;
mod editor;
mod encodings;
mod export;
mod flat_lattice;
mod generator;
mod imperfections;
mod includes;
mod large_lattices;
mod large_programs;
mod limits;
mod listings;
mod luajit_syntax;
mod madx;
mod madx_from_mad;
mod madx_meaning;
mod madx_reading;
#[cfg(unix)]
mod manual;
mod many_locals;
mod matching;
#[cfg(target_os = "linux")]
mod memory;
mod meta;
mod names;
mod optics;
mod outputs;
#[cfg(unix)]
mod prompt;
mod radiation;
mod reference;
mod running;
mod scan_studies;
mod scans;
mod scripts;
mod selecting;
mod slicing;
mod small_ring;
mod support;
mod table_files;
mod tools;
mod tracking;
mod tracking_options;
mod unit_tests;
mod user_languages;
mod user_syntax;
