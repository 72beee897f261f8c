//! Any bytes, as a TFS table.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(table) = madc::beamline::tables::tfs::read(bytes) {
        assert!(table.columns.windows(2).all(|pair| pair[0].cells.len() == pair[1].cells.len()));
    }
});
