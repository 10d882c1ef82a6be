use super::witness::*;

const OK: Result<u8, u8> = Ok(1);
const ERR: Result<u8, u8> = Err(2);

#[test]
fn tests_and_views() {
    check(OK.is_ok() && !ERR.is_ok() && ERR.is_err() && !OK.is_err());
    check(OK.is_ok_and(|x| x == 1) && !ERR.is_ok_and(|_| true) && ERR.is_err_and(|x| x == 2) && !OK.is_err_and(|_| true));
    check(OK.ok() == Some(1) && ERR.ok().is_none() && ERR.err() == Some(2) && OK.err().is_none());
    let mut result = OK;
    *result.as_mut().ok().unwrap() = 3;
    check(matches!(result.as_ref(), Ok(&3)) && matches!(ERR.as_ref(), Err(&2)));
}

#[test]
fn combinations() {
    check(OK.map(|x| x + 2) == Ok(3) && ERR.map(|x| x + 2) == ERR && ERR.map_err(|x| x + 2) == Err(4));
    check(OK.map_or(7, |x| x) == 1 && ERR.map_or(7, |x| x) == 7 && ERR.map_or_else(|e| e + 1, |x| x) == 3);
    check(OK.and(ERR) == ERR && ERR.and(OK) == ERR && OK.and_then(|x| Ok(x + 1)) == Ok(2));
    check(OK.or(ERR) == OK && ERR.or(OK) == OK && ERR.or_else(|e| Err::<u8, u8>(e + 1)) == Err(3));
    check(Ok::<Option<u8>, u8>(None).transpose().is_none() && OK.map(Some).transpose() == Some(OK));
}

#[test]
fn unwrapping() {
    check(OK.unwrap() == 1 && OK.expect("ok") == 1 && ERR.unwrap_err() == 2 && ERR.expect_err("an error") == 2);
    check(OK.unwrap_or(7) == 1 && ERR.unwrap_or(7) == 7 && ERR.unwrap_or_else(|e| e) == 2 && ERR.unwrap_or_default() == 0);
    check(unsafe { OK.unwrap_unchecked() == 1 && ERR.unwrap_err_unchecked() == 2 });
}

#[test]
fn the_other_side_is_dropped() {
    let mut log = Log(0);
    let none = Err::<u8, Token>(log.token(1)).ok();
    log.expect(1);
    let kept = Err::<Token, Token>(log.token(1)).unwrap_or(log.token(2));
    log.expect(1);
    check(none.is_none() && kept.id == 2);
}

#[test]
#[should_panic]
fn unwinds_from_unwrap() {
    ERR.unwrap();
}

#[test]
#[should_panic]
fn unwinds_from_unwrap_err() {
    OK.unwrap_err();
}

#[test]
fn cloned_into() {
    let mut log = Log(0);
    let mut result: Result<Token, Token> = Ok(log.token(1));
    result.clone_from(&Err(log.token(3)));
    log.expect(13);
    result.clone_from(&result.clone());
    log.expect(45);
}
