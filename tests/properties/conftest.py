import json
import random

import pytest
from oracle.files import loadable

import upframe
from properties.cases import HIDDEN


@pytest.fixture
def rng(request):
    return random.Random(f"{request.function.__name__} {request.param}")


@pytest.fixture
def hidden(request, hide):
    for part in HIDDEN[request.param]:
        hide(part)
    return HIDDEN[request.param]


@pytest.fixture
def call(tmp_path, hidden):
    """Calls upframe on a study, which is printed first so that a failure shows it."""

    def call(function, study, **settings):
        print(f"{function} {json.dumps(settings)}\n{json.dumps(study, default=str)}")
        answer = getattr(upframe, function)(upframe.load(loadable(study, tmp_path)), **settings)
        answer = [point.to_dict() for point in answer] if function == "frontier" else answer.to_dict()
        print(json.dumps(answer))
        return answer

    return call
