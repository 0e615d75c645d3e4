- name: Country loaf
  about: Wheat and a little rye, with a dark crust. Good for four days.
  days: Every day
  price: 5.5
- name: Baguette
  about: Baked at seven and again at noon. Eat it on the way home.
  days: Every day
  price: 2.2
- name: Seeded rye
  about: Dense and sour, with sunflower and flax. Slice it thin.
  days: Wednesday and Friday
  price: 6
- name: Cardamom bun
  about: Knotted by hand, with more butter than we like to admit.
  days: Saturday
  price: 3.4
