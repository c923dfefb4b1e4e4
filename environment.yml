# conda env create -f environment.yml
# Here CasADi uses conda-forge's Ipopt, which also brings the executable for --solver pyomo:ipopt.
name: tradelot
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - ipopt
  - casadi>=3.8
  - charset-normalizer
  - cloudpickle
  - distributed
  - highspy
  - jinja2
  - matplotlib-base
  - numpy
  - openpyxl
  - packaging
  - pandas
  - pyarrow
  - pydantic>=2.9
  - pyomo>=6.11
  - pyscipopt
  - rich
  - scipy
  - typer
  - pip
  - pip:
      - --editable .
