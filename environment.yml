# conda env create -f environment.yml
# Here CasADi and cyipopt use conda-forge's Ipopt, whose METIS 5 is free for commercial use.
# That Ipopt also brings the executable for --solver pyomo:ipopt.
name: tradelot
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - ipopt
  - casadi>=3.7.2
  - charset-normalizer>=3.3
  - cloudpickle>=3
  - cyipopt>=1.5
  - distributed>=2024.8
  - highspy>=1.9
  - jinja2>=3.1
  - loky>=3.5.6
  - matplotlib-base>=3.8
  - numpy>=1.26
  - openpyxl>=3.1.5
  - packaging
  - pandas>=2.2
  - pyarrow>=16
  - pydantic>=2.9
  - pyomo>=6.10.1
  - pyscipopt>=5.5
  - python-calamine>=0.4
  - rich>=13.7
  - scip=10.0  # PySCIPOpt 6.2 installs beside SCIP 10.1 too, but then fails to load
  - scipy>=1.11.1
  - statsmodels>=0.14.4
  - typer>=0.17.5
  - xlrd>=2.0.1
  - pip
  - pip:
      - --editable .
