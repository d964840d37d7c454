series:
  - name: pumping
    choose:
      One large train: {series: [Large pump, Starter]}
      Two large trains: {sum: {copies: 2, each: {series: [Large pump, Starter]}}}
      Three small trains: {sum: {copies: 3, each: {series: [Small pump, Starter]}}}
  - Tower fan
  - Transformer
  - Controller
