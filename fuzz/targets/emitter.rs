//! Programs that always parse: each byte chooses how the next `B` (block), `S` (statement), `E` (expression)
//! or `V` (variable) expands.
#![no_main]

const BLOCKS: &str = "|S B|S S B|return E , E|return E|return|break";
const STATEMENTS: &str = ";|V = E ;|V , V = E , E ;|V , V , V = E ;|local a = E ;|local b , c ;|local a , b = E ;|\
    local a , b , c in E ;|V ( E ) ;|do B end|if E then B end|if E then B elseif E then B else B end|\
    while E do B end|repeat B until E ;|for a = E , E do B end|for a , b in pairs ( E ) do B end|\
    for c in E , E do B end|:: x ::|:: y ::|goto x|goto y|local function a ( b , ... ) B end|function a . b : c ( ) B end|\
    V += E ;|V ..= E ;|V &= E ;|const c = E ;|do continue end|V ?. ( E ) ;";
const EXPRESSIONS: &str = "a|V|nil|true|false|0|1.5|70000|'s'|2i|...|( E )|- E|+ E|not E|# E|E + E|E % E|E ^ E|E .. E|\
    E < E|E >= E|E == E|E and E|E or E|V ( E , E )|V : m ( E )|{ }|{ E , k = E , [ E ] = E }|{ k := E , E }|\
    function ( c , ... ) B end|\\b ( E , E )|\\c -> 1 + E|E & E|E << E|~ E|E ?? E|\
    ( E ? E : E )|V ?. k|V ?. [ E ] . k|( b -> E )";
const VARIABLES: &str = "a|b|c|g|V . k|V [ E ]|( E ) . k|V ( ) . k";

fn expand(pattern: &str, choices: &mut &[u8], depth: usize, out: &mut String) {
    for word in pattern.split(' ') {
        let alternatives = match word {
            "B" => BLOCKS,
            "S" => STATEMENTS,
            "E" => EXPRESSIONS,
            "V" => VARIABLES,
            _ => {
                out.extend([word, " "]);
                continue;
            }
        };
        let choice =
            choices.split_off_first().filter(|_| depth < 120).map_or(0, |&choice| usize::from(choice));
        expand(alternatives.split('|').cycle().nth(choice).unwrap_or_default(), choices, depth + 1, out);
    }
}

libfuzzer_sys::fuzz_target!(|choices: &[u8]| {
    let mut text = String::new();
    expand("S S B", &mut &choices[..], 0, &mut text);
    madc_fuzz::compile(text.as_bytes(), madc::Language::Mad);
});
