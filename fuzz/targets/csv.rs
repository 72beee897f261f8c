//! Any bytes, and any sequence of likely cells, as CSV.
#![no_main]

const WORDS: &str =
    "a b 1 1,5 1.030 1,030 1'000 -2e3 true NA , , ; ; \t | \" \" \n \n \r\n # sep=; Unnamed: '=";

fn read(bytes: &[u8]) {
    if let Ok(table) = madc::beamline::tables::csv::read(bytes).and_then(|sheet| sheet.typed()) {
        assert!(table.columns.windows(2).all(|pair| pair[0].cells.len() == pair[1].cells.len()));
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    read(bytes);
    read(&Vec::from_iter(madc_fuzz::words(bytes, WORDS).into_iter().filter(|&byte| byte != b' ')));
});
