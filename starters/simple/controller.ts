import { controller } from 'stasis';

export default controller(({ data, helpers, ignore, layout }) => {
  // Every page goes inside _layouts/page.html.eta.
  layout('page');
  ignore('/README.md');

  // Every template sees these, and the files in _data/, by name.
  data({ siteName: 'Corner Bakery' });

  helpers({
    price: (amount: number) => amount.toLocaleString('en', { style: 'currency', currency: 'EUR' }),
  });
});
