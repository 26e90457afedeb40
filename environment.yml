# conda env create -f environment.yml && conda activate decomplab
# The packages come from pip, so that conda users get the very builds that are tested.
name: decomplab
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - beautifulsoup4>=4.12
      - dask>=2024.8
      - distributed>=2024.8
      - gurobipy>=11
      - hatchling>=1.25
      - highspy>=1.11
      - hypothesis>=6.100
      - import-linter>=2.0
      - ipykernel>=6.29
      - ipywidgets>=8.1
      - jinja2>=3.1
      - jupyterlab>=4.2
      - latex2mathml>=3.77
      - matplotlib>=3.9
      - mistune>=3.0
      - mypy>=1.11
      - nbconvert>=7.16
      - nbformat>=5.10
      - nbval>=0.11
      - networkx>=3.3
      - numba>=0.60
      - numpy>=2.0
      - openpyxl>=3.1
      - pandas>=2.2
      - papermill>=2.6
      - pillow>=10.4
      - playwright>=1.45
      - pooch>=1.8
      - psutil>=6.0
      - pygments>=2.18
      - pytest-xdist>=3.6
      - pytest>=8.0
      - python-dateutil>=2.9
      - pyyaml>=6.0
      - ruff>=0.6
      - scipy>=1.14
      - seaborn>=0.13
      - tqdm>=4.66
      - typer>=0.15
      - --constraint constraints.txt
      - --editable .
