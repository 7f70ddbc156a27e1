"""Recognise a file by its content and read it."""

import logging
import re
from dataclasses import replace
from pathlib import Path

from greenroute.formats.classic import round_distances
from greenroute.formats.files import read_content
from greenroute.formats.plan_json import parse_plan
from greenroute.formats.problem_json import parse_problem
from greenroute.formats.schema import Document
from greenroute.formats.solomon import is_solomon, parse_solomon
from greenroute.formats.solution import parse_solution
from greenroute.formats.time_dependent import parse_dabia, parse_mamut
from greenroute.formats.vrplib import parse_vrplib
from greenroute.formats.vrplib_text import is_vrplib
from greenroute.problem.answer import Answer
from greenroute.problem.errors import InputError, located, unknown
from greenroute.problem.problem import Problem

ROUNDINGS = ("none", "nearest", "tenth")
_HEAD = 4096
_NOT_A_PROBLEM = "this is a plan, and a problem is needed here"

log = logging.getLogger("greenroute")


def read_problem(path: Path, rounding: str | None = None) -> Problem:
    if rounding not in (None, *ROUNDINGS):
        raise unknown("rounding", rounding, ROUNDINGS)
    with located(path):
        content = read_content(path)
        if _is_json(content):
            problem = _json_problem(Document.parse(content), path.parent)
        elif is_solomon(content[:_HEAD]):
            problem = parse_solomon(content)
        elif is_vrplib(content[:_HEAD]):
            return _named(parse_vrplib(content, rounding), path)
        elif re.match(rb"\s*Route\b", content):
            raise InputError(_NOT_A_PROBLEM)
        else:
            raise InputError(
                "not a known format: expected greenroute, Dabia or MAMUT JSON, VRPLIB or Solomon"
            )
        if rounding not in (None, "none") and problem.distances is not None:
            log.warning("%s gives its own distances, and they are not rounded", path)
        return _named(round_distances(problem, rounding or "none"), path)


def read_answer(path: Path, problem: Problem) -> Answer:
    """The routes of a plan file, with what it claims about them."""
    with located(path):
        content = read_content(path)
        return (
            parse_plan(Document.parse(content), problem)
            if _is_json(content)
            else parse_solution(content, problem)
        )


def _is_json(content: bytes) -> bool:
    return re.match(rb"\s*[{\[]", content) is not None


def _json_problem(document: Document, folder: Path) -> Problem:
    if "routes" in document and "stops" not in document:
        raise InputError(_NOT_A_PROBLEM)
    if "format" not in document:
        if "digraph" in document or "cluster_speeds" in document:
            return parse_dabia(document)
        if "td" in document:
            return parse_mamut(document, folder)
    return parse_problem(document)


def _named(problem: Problem, path: Path) -> Problem:
    return problem if problem.name else replace(problem, name=path.name.partition(".")[0])
