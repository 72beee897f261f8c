//! Runs the tables that LALRPOP generates. Its own loop is ready to recover from errors, which the grammar never does,
//! and takes twice the instructions.

use lalrpop_util::ParseError::{ExtraToken, UnrecognizedEof, UnrecognizedToken};
use lalrpop_util::state_machine::{ParseError, ParseResult, ParserAction, ParserDefinition, TokenTriple};

/// Few programs make the stacks deeper.
const USUAL_DEPTH: usize = 24;

pub fn drive<D: ParserDefinition<Location: Copy>>(
    mut parser: D,
    mut tokens: impl Iterator<Item = Result<TokenTriple<D>, ParseError<D>>>,
) -> ParseResult<D> {
    let (mut states, mut symbols) = (Vec::with_capacity(USUAL_DEPTH), Vec::with_capacity(USUAL_DEPTH));
    let (mut state, mut last_end) = (parser.start_state(), parser.start_location());
    states.push(state);
    loop {
        let next = tokens.next().transpose()?;
        let column = match &next {
            Some((_, token, _)) if let Some(column) = parser.token_to_index(token) => Some(column),
            Some(_) => return Err(unexpected(&parser, &states, next, last_end)),
            None => None,
        };
        // The end of the input takes this loop too, as a second `reduce` would be a second copy of all the actions.
        state = loop {
            let action =
                column.map_or_else(|| parser.eof_action(state), |column| parser.action(state, column));
            if let Some(target) = action.as_shift() {
                break target;
            }
            let Some(rule) = action.as_reduce() else {
                return Err(unexpected(&parser, &states, next, last_end));
            };
            let start = next.as_ref().map(|&(start, ..)| start);
            if let Some(outcome) = parser.reduce(rule, start.as_ref(), &mut states, &mut symbols) {
                return outcome.and_then(|whole| next.map_or(Ok(whole), |token| Err(ExtraToken { token })));
            }
            state = states[states.len() - 1];
        };
        let ((start, token, end), column) = next.zip(column).expect("only a token is shifted");
        states.push(state);
        symbols.push((start, parser.token_to_symbol(column, token), end));
        last_end = end;
    }
}

#[cold]
fn unexpected<D: ParserDefinition>(
    parser: &D,
    states: &[D::StateIndex],
    found: Option<TokenTriple<D>>,
    last_end: D::Location,
) -> ParseError<D> {
    let expected = parser.expected_tokens_from_states(states);
    match found {
        Some(token) => UnrecognizedToken { token, expected },
        None => UnrecognizedEof { location: last_end, expected },
    }
}
